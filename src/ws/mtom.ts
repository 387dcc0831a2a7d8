import { ValidationError } from '../base/errors.js';
import { typeParameter } from './content-type.js';

export interface Content {
  bytes: Buffer;
  contentType: string | undefined;
}

/** Takes the envelope out of an MTOM package, which some stacks send for every call. Other content passes through. */
export function unpack(content: Content): Content {
  if (!/^\s*multipart\/related/i.test(content.contentType ?? '')) return content;
  const boundary = typeParameter(content.contentType, 'boundary');
  // Latin-1 maps bytes to characters one to one, so the part's own encoding survives.
  const [, part, rest] = boundary ? `\n${content.bytes.toString('latin1')}`.split(`\n--${boundary}`, 3) : [];
  const blankLine = /\r?\n\r?\n/.exec(part ?? '');
  if (part === undefined || rest === undefined || !blankLine) {
    throw new ValidationError(
      'The multipart message is cut short, or its boundary is not the one in its Content-Type.',
    );
  }
  if (!rest.startsWith('--'))
    throw new ValidationError('The multipart message has attachments. Only the envelope is accepted.');
  const headers = part.slice(0, blankLine.index).replace(/\r?\n[ \t]+/g, ' ');
  const body = part.slice(blankLine.index + blankLine[0].length).replace(/\r$/, '');
  return {
    bytes: Buffer.from(body, /^content-transfer-encoding:\s*base64/im.test(headers) ? 'base64' : 'latin1'),
    contentType: /^content-type:(.*)$/im.exec(headers)?.[1],
  };
}
