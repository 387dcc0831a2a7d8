// What an operator's monitoring sees of a server that `serve` started.

/** The status and the text, as one line. */
export async function probe({ url }, path = '/readyz') {
  const response = await fetch(url + path);
  return `${response.status} ${(await response.text()).trim()}`;
}

export async function metrics({ url, client }) {
  return (await fetch(`${url}/metrics`, { headers: client.authorization })).text();
}

/** The lines of its log whose message matches. */
export function logged({ output }, pattern) {
  const lines = output.split('\n').slice(0, -1);
  return lines
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line))
    .filter(({ msg }) => pattern.test(msg));
}
