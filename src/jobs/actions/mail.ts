import { SECOND } from '../../base/clock.js';
import { ValidationError } from '../../base/errors.js';
import { matchesPattern, quote } from '../../base/text.js';
import type { Settings } from '../../settings/schema.js';
import { authoritiesWith } from '../../ws/authorities.js';
import type { BuiltInAction } from './actions.js';

/** No quotes, comments or routes: with those, a relay might read another domain than the one that was checked. */
const ADDRESS = /^[\w.+'=-]+@([a-z\d-]+(?:\.[a-z\d-]+)*)$/i;
const MOST_RECIPIENTS = 50;

/** Its arguments are the recipients, and optionally a subject and a text. */
export function mailAction({ mail, callbacks }: Settings, authorities: readonly string[]): BuiltInAction {
  const recipientsIn = ([list = '']: readonly string[]): string[] => {
    if (!mail.host) throw new ValidationError('The action mail needs the setting mail.host.');
    const recipients = list.split(/[\s,;]+/).filter(Boolean);
    if (recipients.length === 0 || recipients.length > MOST_RECIPIENTS) {
      throw new ValidationError(`The first argument of the action mail lists 1 to ${MOST_RECIPIENTS} recipients.`);
    }
    for (const recipient of recipients) {
      const domain = ADDRESS.exec(recipient)?.[1]?.toLowerCase();
      if (!domain) throw new ValidationError(`${quote(recipient)} is not a plain mail address.`);
      if (!mail.domains.some((allowed) => matchesPattern(allowed.toLowerCase(), domain))) {
        throw new ValidationError(
          `Mail may go only to the domains in the setting mail.domains, and ${domain} is not one.`,
        );
      }
    }
    return recipients;
  };
  return {
    check: (values) => void recipientsIn(values),
    async run(run, { arguments: values, state, message }) {
      const { id, definition, description, submitter } = run.request;
      const [, subject, text] = values;
      const login = mail.credential === undefined ? undefined : await run.credential(mail.credential);
      const { createTransport } = await import('nodemailer');
      const timeout = callbacks.timeoutSeconds * SECOND;
      const transport = createTransport({
        host: mail.host,
        port: mail.port,
        secure: mail.tls === 'implicit',
        requireTLS: mail.tls === 'starttls',
        ignoreTLS: mail.tls === 'none',
        tls: { ca: authoritiesWith(authorities) },
        auth: login && { user: login.user, pass: login.password },
        ...{ connectionTimeout: timeout, greetingTimeout: timeout, socketTimeout: timeout },
      });
      const facts = {
        Request: id,
        Definition: definition,
        Description: description,
        Submitter: submitter,
        State: state,
        Message: message,
      };
      const lines = Object.entries(facts).flatMap(([name, value]) => (value ? `${name}: ${value}` : []));
      const { rejected } = await transport.sendMail({
        from: mail.from,
        to: recipientsIn(values),
        subject: (subject || `Request ${id} (${definition}) ended as ${state}`).replace(/\p{Cc}+/gu, ' '),
        text: [...(text ? [text, ''] : []), ...lines].join('\n'),
        headers: { 'Auto-Submitted': 'auto-generated' },
      });
      if (rejected.length > 0) throw new Error(`The mail server refused ${rejected.length} of the recipients.`);
    },
  };
}
