// A receiver for onJobCompletion. Run `node callbacks/receiver.js [port]`, and give its URL as a wsa:ReplyTo.
import { isMain, read, serve } from './soap.js';

export function startReceiver(port, onCompletion) {
  // A callback comes at least once, always under one MessageID. A real receiver keeps these in its database.
  const seen = new Set();
  return serve(port, async (_request, xml) => {
    const { header, body } = read(xml);
    if (!body.onJobCompletion) throw new Error('This endpoint takes only onJobCompletion.');
    // The answer comes after the work, so that essd sends the callback again if the work fails.
    if (!seen.has(header.MessageID)) await onCompletion({ ...body.onJobCompletion, relatesTo: header.RelatesTo, xml });
    seen.add(header.MessageID);
  });
}

if (isMain(import.meta.url)) {
  const { url } = await startReceiver(
    Number(process.argv[2] ?? 7002),
    ({ requestId, state, resultMessage, relatesTo }) => {
      console.log(`Request ${requestId} is ${state}: ${resultMessage} (RelatesTo ${relatesTo})`);
    },
  );
  console.log(`Waiting for onJobCompletion at ${url}/`);
}
