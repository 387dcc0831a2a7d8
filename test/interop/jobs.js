import { createHome, moduleJob, processJob } from '../support/home.js';

/** What each client sends as the parameter `text`, and must read back unchanged. */
export const TEXT = ' Zoë & <b>"€"</b> ]]> 日本語 😀 ';

/** The jobs that the clients submit. */
export function clientHome() {
  return createHome({
    ...processJob('Process', '/bin/sh -c "exit 0"'),
    ...processJob('Fails', '/bin/sh -c "exit 4"'),
    // It passes its execution context to the client as a parameter, where a real job would call a partner.
    ...moduleJob('Detached', `export const execute = (c) => c.setParameter('context', c.executionContext);`, {
      SYS_EXT_detached: true,
    }),
  });
}
