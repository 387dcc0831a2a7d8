/** Later signals are ignored: a terminal and npm each pass on the same Ctrl-C. SIGKILL is always safe. */
export function untilSignal(): Promise<string> {
  return new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, resolve);
  });
}
