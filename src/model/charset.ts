import { isUtf8 } from 'node:buffer';
import type Iconv from 'iconv-lite';
import { ValidationError } from './errors.js';
import { onDemand } from './on-demand.js';
import { quote } from './text.js';

const iconv = onDemand<typeof Iconv>('iconv-lite');

/** The encoding that the first bytes prove: a byte-order mark, or the zero bytes of ASCII in UTF-16 or UTF-32. */
function evidentEncoding(bytes: Buffer): string | undefined {
  const [first, second, third, fourth] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if (first === 0 && second === 0 && bytes.length > 3) return 'utf-32be';
  if ((first === 0xff && second === 0xfe) || (first && second === 0))
    return third === 0 && fourth === 0 ? 'utf-32le' : 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second) ? 'utf-16be' : undefined;
}

/**
 * Decodes text by its first bytes, else by the first of `labels` that fits, else as UTF-8. Bytes that fit none are
 * refused: guessing a code page would change values silently.
 */
export function decodeText(bytes: Buffer, labels: readonly (string | undefined)[] = []): string {
  const evident = evidentEncoding(bytes);
  // A UTF-16 label on single-byte text is what .NET's StringWriter leaves behind.
  const claimed = labels.filter(
    (label): label is string => !!label && !/^(utf-?(16|32)|unicode|(us-)?ascii)/i.test(label),
  );
  for (const encoding of evident ? [evident] : [...claimed, 'utf-8']) {
    if (/^utf-?8$/i.test(encoding)) {
      if (isUtf8(bytes)) return bytes.toString('utf8', evident ? 3 : 0);
    } else if (iconv().encodingExists(encoding) && !/^(hex|base64|utf-?7)/i.test(encoding)) {
      return iconv().decode(bytes, encoding);
    } else {
      throw new ValidationError(`The encoding ${quote(encoding)} is unknown. Use UTF-8.`);
    }
  }
  const line =
    bytes
      .toString('latin1')
      .split('\n')
      .findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1;
  throw new ValidationError(`Line ${line} is not valid UTF-8. Save the text as UTF-8, or declare its real encoding.`);
}
