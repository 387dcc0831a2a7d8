import { quote } from '../../base/text.js';
import { formatInstant } from '../../base/time.js';
import { attribute, children, textOf, type Element } from '../../xml/element.js';
import { tag, textTag } from '../../xml/write.js';
import { atMostOne, exactlyOne } from './header.js';
import { refuse } from './refusal.js';
import { checkPeriod, instantIn, LIFETIME, type Moment } from './timestamp.js';

// SAML 1.1 assertions by which the sender vouches for a user.

export const SAML = 'urn:oasis:names:tc:SAML:1.0:assertion';
const SAML_2 = 'urn:oasis:names:tc:SAML:2.0:assertion';
const SENDER_VOUCHES = 'urn:oasis:names:tc:SAML:1.0:cm:sender-vouches';

export interface Assertion {
  issuer: string;
  subject: string;
}

export function assertionXml({ issuer, subject }: Assertion, id: string, now: number): string {
  const instant = formatInstant(now);
  const name = textTag('saml:NameIdentifier', subject, {
    Format: 'urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified',
  });
  const confirmation = tag('saml:SubjectConfirmation', {}, tag('saml:ConfirmationMethod', {}, SENDER_VOUCHES));
  const how = { AuthenticationInstant: instant, AuthenticationMethod: 'urn:oasis:names:tc:SAML:1.0:am:password' };
  return tag(
    'saml:Assertion',
    {
      'xmlns:saml': SAML,
      MajorVersion: '1',
      MinorVersion: '1',
      AssertionID: id,
      IssueInstant: instant,
      Issuer: issuer,
    },
    tag('saml:Conditions', { NotBefore: instant, NotOnOrAfter: formatInstant(now + LIFETIME) }),
    tag('saml:AuthenticationStatement', how, tag('saml:Subject', {}, name, confirmation)),
  );
}

export function assertionIn(security: Element | undefined): Element | undefined {
  if (atMostOne(security, SAML_2, 'Assertion'))
    refuse('The assertion is SAML 2.0. Attach a SAML 1.1 policy to the client.');
  return atMostOne(security, SAML, 'Assertion');
}

/** `audience` is this server's own URL. */
export function readAssertion(assertion: Element, moment: Moment, audience: string): Assertion {
  checkConditions(atMostOne(assertion, SAML, 'Conditions'), moment, audience);
  const subjects = children(assertion, SAML).flatMap((statement) => children(statement, SAML, 'Subject'));
  const [subject, other] = new Set(subjects.map((found) => textOf(exactlyOne(found, SAML, 'NameIdentifier')).trim()));
  if (!subject || other !== undefined) refuse('The assertion must name one subject.');
  const methods = subjects.flatMap((found) =>
    children(atMostOne(found, SAML, 'SubjectConfirmation'), SAML, 'ConfirmationMethod'),
  );
  if (!methods.some((method) => textOf(method).trim() === SENDER_VOUCHES))
    refuse('The assertion must be confirmed by sender-vouches.');
  return { issuer: attribute(assertion, 'Issuer')?.trim() ?? '', subject };
}

function checkConditions(conditions: Element | undefined, moment: Moment, audience: string): void {
  const bound = (name: string, open: number): number => {
    const text = attribute(conditions, name);
    return text === undefined ? open : instantIn(name, text);
  };
  checkPeriod('The assertion', bound('NotBefore', -Infinity), bound('NotOnOrAfter', Infinity), moment);
  for (const condition of children(conditions).filter(({ local }) => local !== 'DoNotCacheCondition')) {
    const audiences = children(condition, SAML, 'Audience').map((found) => textOf(found).trim());
    if (!audiences.some((named) => `${named}/`.startsWith(`${audience}/`))) {
      refuse(
        `The assertion has a <${condition.local}> for ${quote(audiences.join(' '))}, and this server is ${audience}. See the setting publicUrl.`,
      );
    }
  }
}
