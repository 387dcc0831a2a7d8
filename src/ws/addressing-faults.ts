import { tag, textTag } from '../xml/write.js';
import { SoapFault, type SoapVersion } from './fault.js';
import { WSA_2005 } from './namespaces.js';

/** The versions in which the fault is written. */
export interface Dialect {
  version: SoapVersion;
  namespace: string;
}

type Problem =
  | 'InvalidCardinality'
  | 'MissingAddressInEPR'
  | 'ActionMismatch'
  | 'InvalidAddress'
  | 'InvalidEPR'
  | 'OnlyNonAnonymousAddressSupported';

function fault({ version, namespace }: Dialect, names: string[], header: string, message: string): SoapFault {
  const xmlns = { 'xmlns:wsa': namespace };
  const problem = textTag('wsa:ProblemHeaderQName', `wsa:${header}`, xmlns);
  // SOAP 1.1 keeps `detail` for faults of the body.
  const place = version === '1.1' ? { headers: [tag('wsa:FaultDetail', xmlns, problem)] } : { detail: problem };
  return new SoapFault(message, {
    subcodes: { prefix: 'wsa', uri: namespace, names },
    action: `${namespace}/fault`,
    ...place,
  });
}

export function headerRequired(dialect: Dialect, header: string, message: string): SoapFault {
  return fault(dialect, ['MessageAddressingHeaderRequired'], header, message);
}

export function invalidHeader(dialect: Dialect, problem: Problem, header: string, message: string): SoapFault {
  return fault(dialect, ['InvalidAddressingHeader', problem], header, message);
}

/** The standard has no narrower code for a reply to a message that nobody sent. */
export function unknownRelatesTo(dialect: Dialect, message: string): SoapFault {
  return fault(dialect, ['InvalidAddressingHeader'], 'RelatesTo', message);
}

/** The action of a fault that has none of its own. */
export function faultAction(namespace: string): string {
  return namespace === WSA_2005 ? `${namespace}/soap/fault` : `${namespace}/fault`;
}
