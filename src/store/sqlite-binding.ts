import Sqlite from 'better-sqlite3';
import { codeOf, messageOf, SetupError } from '../base/errors.js';

/** npm 12 installs the driver without compiling it unless the project allows that, and still exits with 0. */
export function checkBinding(): void {
  try {
    new Sqlite(':memory:').close();
  } catch (error) {
    const isMissing = messageOf(error).startsWith('Could not locate the bindings file');
    if (!isMissing && codeOf(error) !== 'ERR_DLOPEN_FAILED') throw error;
    const fault = isMissing
      ? 'has not been compiled'
      : 'was compiled for another version of Node.js, or another system';
    throw new SetupError(
      `The SQLite driver ${fault}. In the project that essd is installed in, run:
  npm pkg set allowScripts.better-sqlite3=true --json
  npm rebuild better-sqlite3
If essd is installed globally, run: npm rebuild --global --allow-scripts=better-sqlite3 better-sqlite3`,
      { cause: error },
    );
  }
}
