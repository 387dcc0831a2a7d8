import { WSU } from '../../ws/namespaces.js';
import { tag } from '../../xml/write.js';

const WSP = 'http://schemas.xmlsoap.org/ws/2004/09/policy';
const SP = 'http://schemas.xmlsoap.org/ws/2005/07/securitypolicy';
const ID = 'wss_username_token_service_policy';

/** What the WSDL says about security: the policy itself, and the binding's reference to it. */
export interface Advertised {
  policy: string;
  reference: string;
}

export function advertisedPolicy(): Advertised {
  const token = tag(
    'sp:UsernameToken',
    { 'sp:IncludeToken': `${SP}/IncludeToken/AlwaysToRecipient` },
    tag('wsp:Policy', {}, tag('sp:WssUsernameToken10')),
  );
  const attributes = { 'xmlns:wsp': WSP, 'xmlns:sp': SP, 'xmlns:wsu': WSU, 'wsu:Id': ID };
  return {
    policy: tag('wsp:Policy', attributes, tag('sp:SupportingTokens', {}, tag('wsp:Policy', {}, token))),
    reference: tag('wsp:PolicyReference', { 'xmlns:wsp': WSP, URI: `#${ID}`, 'wsdl:required': 'false' }),
  };
}
