import { NAMESPACE } from '../../metadata/parse.js';
import type { DataType } from '../../model/parameters/parameters.js';
import type { Wsdl } from '../../ws/wsdl/load.js';
import type { Operation } from '../../ws/wsdl/operations.js';
import { samplePayload, type Slot } from '../../ws/wsdl/sample.js';
import { attribute, children } from '../../xml/element.js';
import { escapeText, indent, tag, textTag, XML_DECLARATION } from '../../xml/write.js';

export const JOB_TYPES = {
  sync: 'SyncWebserviceJobType',
  oneway: 'OnewayWebserviceJobType',
  async: 'AsyncWebserviceJobType',
};

export type JobTypeName = keyof typeof JOB_TYPES;

export interface Scaffold {
  wsdl: Wsdl;
  url: URL;
  operation: Operation;
  name: string;
  type: JobTypeName;
  cancel?: Operation;
  credential?: string;
}

/** The dates are past ones, so that a sample which is left as a start time delays nothing. */
const SAMPLES: [RegExp, DataType, string][] = [
  [/^(int|short|byte|unsigned(Short|Byte))$/, 'INTEGER', '0'],
  [/^(long|unsignedInt)$/, 'LONG', '0'],
  [/^boolean$/, 'BOOLEAN', 'false'],
  [/^dateTime$/, 'DATETIME', '2000-01-31T06:00:00Z'],
  [/^date$/, 'STRING', '2000-01-31'],
  [/^time$/, 'STRING', '06:00:00'],
  [/^positiveInteger$/, 'STRING', '1'],
  [/^(decimal|double|float|unsignedLong|integer|non\w+Integer)$/, 'STRING', '0'],
];

const CALLBACK = /(Callback|Response)$/;

/** A one-way operation is taken to call back if its WSDL describes a callback, as BPEL's do. */
export function guessType({ definitions }: Wsdl, { oneWay, portType }: Operation): JobTypeName {
  if (!oneWay) return 'sync';
  if (CALLBACK.test(portType)) return 'oneway';
  const callsBack = definitions
    .flatMap(({ element }) => children(element))
    .some(
      (element) =>
        (element.local === 'partnerLinkType' && children(element, undefined, 'role').length > 1) ||
        (element.local === 'portType' && CALLBACK.test(attribute(element, 'name') ?? '')),
    );
  return callsBack ? 'async' : 'oneway';
}

/** A job definition that calls the operation, with a token and a parameter for each value in its payload. */
export function scaffoldDefinition({ wsdl, url, operation, name, type, cancel, credential }: Scaffold): string {
  const inputs = new Inputs();
  const message = (of: Operation): string => {
    const payload = indent(samplePayload(wsdl, of, (slot) => inputs.tokenFor(slot))).replaceAll(']]>', ']]&gt;');
    return `<![CDATA[\n${payload.replace(/^(?=.)/gm, '      ')}    ]]>`;
  };
  const properties = {
    SYS_EXT_wsWsdlBaseUrl: escapeText(url.origin),
    SYS_EXT_wsWsdlUrl: escapeText(url.pathname + url.search),
    SYS_EXT_wsServiceName: escapeText(operation.service),
    SYS_EXT_wsPortName: escapeText(operation.port),
    SYS_EXT_wsOperationName: escapeText(operation.name),
    SYS_EXT_invokeMessage: message(operation),
    SYS_EXT_wsCancelOperationName: cancel && escapeText(cancel.name),
    SYS_EXT_wsCancelMessage: cancel && message(cancel),
    SYS_EXT_credential: credential && escapeText(credential),
  };
  const parameters = [
    ...Object.entries(properties).flatMap(([key, value]) => (value ? tag('parameter', { name: key }, value) : [])),
    ...inputs.declarations,
  ];
  const content = [
    textTag('description', `Calls ${operation.name} of ${operation.service}`),
    `<parameter-list>\n    ${parameters.join('\n    ')}\n  </parameter-list>`,
  ];
  const attributes = { xmlns: NAMESPACE, name, 'job-type': `/oracle/as/ess/core/JobType/${JOB_TYPES[type]}.xml` };
  return `${XML_DECLARATION}\n${tag('job-definition', attributes, `\n  ${content.join('\n  ')}\n`)}\n`;
}

/** Gives each slot a parameter, named by as much of its path as it takes to be the only one. */
class Inputs {
  readonly declarations: string[] = [];
  private readonly names = new Set<string>();
  private readonly byPlace = new Map<string, string>();

  tokenFor({ path, type, choices }: Slot): string {
    // Without the wrapper, so that a cancel message shares the values of the call that it cancels.
    const place = path.slice(Math.min(1, path.length - 1)).join('.');
    const name = this.byPlace.get(place) ?? this.declare(path, type, choices);
    this.byPlace.set(place, name);
    return `\${ESS_REQ:${name}}`;
  }

  private declare(path: string[], type: string, choices: string[]): string {
    const candidates = path.map((_, index) => path.slice(-index - 1).join('.'));
    const name = candidates.find((candidate) => !this.names.has(candidate)) ?? `${path.at(-1)}${this.names.size}`;
    const [, dataType = 'STRING', sample = ''] = SAMPLES.find(([pattern]) => pattern.test(type)) ?? [];
    this.names.add(name);
    this.declarations.push(textTag('parameter', choices[0] ?? sample, { name, 'data-type': dataType.toLowerCase() }));
    return name;
  }
}
