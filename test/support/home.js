import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { stringify } from 'yaml';
import { stopRunners } from './runners.js';

export const escape = (text) => String(text).replace(/[&<>"\r]/g, (character) => `&#${character.charCodeAt(0)};`);

/** A parameter is a value, or `{ value, type, readOnly }` with any further attributes. */
export function parameterList(parameters = {}) {
  const list = Object.entries(parameters).map(([name, given]) => {
    const { value, type = 'string', readOnly = false, ...more } = typeof given === 'object' ? given : { value: given };
    const rules = Object.entries(more).map(([key, rule]) => ` ${key}="${escape(rule)}"`);
    return `<parameter name="${name}" data-type="${type}" read-only="${readOnly}"${rules.join('')}>${escape(value)}</parameter>`;
  });
  return `<parameter-list>\n${list.join('\n')}\n</parameter-list>`;
}

export function definitionXml(name, jobType, parameters) {
  const type = jobType.startsWith('/') ? jobType : `/oracle/as/ess/core/JobType/${jobType}.xml`;
  return `<job-definition xmlns="http://xmlns.oracle.com/scheduler" name="${name}" job-type="${type}">\n${parameterList(parameters)}\n</job-definition>`;
}

// Each of these gives the files of one job in the package /test, to be spread into the argument of `createHome`.

export function job(name, jobType, parameters) {
  return { [`metadata/test/Jobs/${name}.xml`]: definitionXml(name, jobType, parameters) };
}

export function processJob(name, commandLine, parameters) {
  return job(name, 'ProcessJobType', { SYS_cmdLine: commandLine, ...parameters });
}

export function moduleJob(name, source, parameters) {
  return {
    ...job(name, 'JavaJobType', { SYS_className: `test.${name}`, ...parameters }),
    [`jobs/test/${name}.mjs`]: source,
  };
}

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, typeof content === 'string' || Buffer.isBuffer(content) ? content : stringify(content));
  }
}

const homes = [];

/** A temporary folder with these files. A plain object as content is written as YAML. */
export function createHome(files = {}) {
  const home = mkdtempSync(join(tmpdir(), 'essd-test-'));
  homes.push(home);
  writeFiles(home, files);
  return home;
}

export async function removeHomes() {
  await stopRunners(homes);
  for (const home of homes.splice(0)) rmSync(home, { recursive: true, force: true, maxRetries: 3 });
}
