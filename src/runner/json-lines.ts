import type { Readable, Writable } from 'node:stream';

// Messages on a socket: one line of JSON each.

export function readJsonLines<Message>(stream: Readable, hear: (message: Message) => void): void {
  let begun = '';
  stream.setEncoding('utf8').on('data', (chunk: string) => {
    const lines = chunk.split('\n');
    lines[0] = begun + lines[0];
    begun = lines.pop() as string;
    for (const line of lines) hear(JSON.parse(line) as Message);
  });
}

/** Returns a function that sends a message. All that is sent until `later` calls back leaves in one write. */
export function writeJsonLines<Message>(
  stream: Writable,
  later: (flush: () => void) => void,
): (message: Message) => void {
  let waiting = '';
  const flush = (): void => {
    if (stream.writable) stream.write(waiting);
    waiting = '';
  };
  return (message) => {
    if (waiting === '') later(flush);
    waiting += `${JSON.stringify(message)}\n`;
  };
}
