import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Option, type Command } from 'commander';
import { SECOND } from '../base/clock.js';
import { codeOf, ValidationError } from '../base/errors.js';
import { quote } from '../base/text.js';
import { guessType, JOB_TYPES, scaffoldDefinition, type JobTypeName } from '../jobs/web-service/scaffold.js';
import { idOf, splitId } from '../model/ids.js';
import { parseHttpUrl } from '../ws/allowed-hosts.js';
import { transportFor } from '../ws/security/client.js';
import { loadWsdl, type Wsdl } from '../ws/wsdl/load.js';
import { chooseOperation, operationsOf } from '../ws/wsdl/operations.js';
import { homeCommand, settingsFrom, SILENT, withParts, type HomeOptions } from './common.js';
import { printTable } from './table.js';

interface Options extends HomeOptions {
  service?: string;
  port?: string;
  type?: JobTypeName;
  cancel?: string;
  credential?: string;
  name?: string;
  package?: string;
}

export function scaffoldCommand(): Command {
  return homeCommand('scaffold', "list a web service's operations, or write a job definition that calls one", [
    "essd scaffold 'http://soa:8001/billing?WSDL'",
    "essd scaffold 'http://soa:8001/billing?WSDL' close --cancel cancel --package /acme",
  ])
    .argument('<wsdl-url>')
    .argument('[operation]')
    .option('--service <name>', 'the service, if the WSDL has several')
    .option('--port <name>', 'the port (default: the first that has the operation)')
    .addOption(new Option('--type <type>', 'how the job calls (default: by the WSDL)').choices(Object.keys(JOB_TYPES)))
    .option('--cancel <operation>', 'the operation that cancels it')
    .option('--credential <name>', 'a stored credential, for reading the WSDL and for the job')
    .option('--name <name>', "the definition's name (default: the operation's)")
    .option('--package <package>', "write the file into this package of the home's metadata (default: print it)")
    .action(scaffold);
}

async function scaffold(address: string, operationName: string | undefined, options: Options): Promise<void> {
  const url = parseHttpUrl(address);
  const wsdl = await fetchWsdl(url, options, operationName !== undefined);
  const operations = operationsOf(wsdl);
  if (operationName === undefined && operations.length > 0) {
    const rows = operations.map((one) => [one.service, one.port, one.name, guessType(wsdl, one), one.version]);
    return printTable([['SERVICE', 'PORT', 'OPERATION', 'TYPE', 'SOAP'], ...rows]);
  }
  const operation = chooseOperation(operations, { ...options, name: operationName ?? '' });
  const cancel =
    options.cancel === undefined ? undefined : chooseOperation(operations, { ...operation, name: options.cancel });
  const { name = operation.name.replace(/^./, (first) => first.toUpperCase()), credential } = options;
  if (!/^[^/\\.][^/\\]*$/.test(name)) throw new ValidationError(`${quote(name)} cannot name a definition: use --name.`);
  const type = options.type ?? guessType(wsdl, operation);
  const xml = scaffoldDefinition({ wsdl, url, operation, cancel, name, type, credential });
  if (options.package === undefined) process.stdout.write(xml);
  else save(settingsFrom(options).home, idOf(options.package, name), xml);
}

async function fetchWsdl(url: URL, options: Options, withSchemas: boolean): Promise<Wsdl> {
  const { createJobTypes } = await import('../server/parts.js');
  const { client } = createJobTypes(settingsFrom(options), SILENT);
  const name = options.credential;
  const credential =
    name === undefined ? undefined : await withParts(options, ({ core }) => core.credentials.open(name));
  const signal = AbortSignal.timeout(60 * SECOND);
  const transport = transportFor({ credential });
  return loadWsdl({ http: client.http, url, transport, signal, withSchemas }).finally(() => client.http.close());
}

function save(home: string, id: string, xml: string): void {
  const { packageName, name } = splitId(id);
  // Such a folder is outside metadata/, or is skipped at load.
  if (/\/\.|\\/.test(packageName)) throw new ValidationError(`${quote(packageName)} is not a package: write /acme.`);
  const file = join(home, 'metadata', packageName, 'Jobs', `${name}.xml`);
  mkdirSync(dirname(file), { recursive: true });
  try {
    writeFileSync(file, xml, { flag: 'wx' });
  } catch (error) {
    throw codeOf(error) === 'EEXIST' ? new ValidationError(`${file} exists. Choose another --name.`) : error;
  }
  console.log(`Wrote ${id} to ${file}`);
}
