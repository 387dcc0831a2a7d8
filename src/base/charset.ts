import { isUtf8 } from 'node:buffer';
import type Iconv from 'iconv-lite';
import { ValidationError } from './errors.js';
import { onDemand } from './on-demand.js';
import { lineAt, quote } from './text.js';

const iconv = onDemand<typeof Iconv>('iconv-lite');

/** The encoding that the first bytes prove: a byte-order mark, or the zero bytes of ASCII in UTF-16 or UTF-32. */
export function evidentEncoding(bytes: Buffer): string | undefined {
  const [first, second, third, fourth] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if (first === 0 && second === 0 && bytes.length > 3) return 'utf-32be';
  if ((first === 0xff && second === 0xfe) || (first && second === 0))
    return third === 0 && fourth === 0 ? 'utf-32le' : 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second) ? 'utf-16be' : undefined;
}

const WESTERN = /^(iso[-_]?8859[-_]?1|latin-?1|(windows-?|cp)1252)$/i;
/** Within valid UTF-8: Ã©, â‚¬ and the like, which nobody writes. CAFÉ’s is valid UTF-8 too, but by chance. */
const UNLIKE_WESTERN = /[\xC2\xC3\xE0-\xF4]|[\x80-\xBF][\xC4-\xDF]/;

/**
 * Decodes text by its first bytes, else by the first of `labels` that fits, else as UTF-8. Bytes that fit none are
 * refused: guessing a code page would change values silently.
 */
export function decodeText(bytes: Buffer, labels: readonly (string | undefined)[] = []): string {
  const evident = evidentEncoding(bytes);
  // A UTF-16 label on single-byte text is what .NET's StringWriter leaves behind.
  const claimed = labels.filter(
    (label): label is string => !!label && !/^(utf[-_]?(16|32)|ucs|unicode|(us-)?ascii)/i.test(label),
  );
  for (const encoding of evident ? [evident] : [...claimed, 'utf-8']) {
    if (!/^utf[-_]?8$/i.test(encoding)) return evident ? iconv().decode(bytes, evident) : decodeAs(bytes, encoding);
    if (isUtf8(bytes)) return bytes.toString('utf8', evident ? 3 : 0);
  }
  const line =
    bytes
      .toString('latin1')
      .split('\n')
      .findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1;
  const other = labels.length > 0 ? ', or declare its real encoding' : '';
  throw new ValidationError(`Line ${line} is not valid UTF-8. Save the text as UTF-8${other}.`);
}

function decodeAs(bytes: Buffer, label: string): string {
  if (!iconv().encodingExists(label) || /^(hex|base64|utf-?7)/i.test(label))
    throw new ValidationError(`The encoding ${quote(label)} is unknown. Use UTF-8.`);
  const isWestern = WESTERN.test(label);
  // An editor saves UTF-8 under the declaration that it found, and old HTTP libraries call everything Latin-1.
  if (isWestern && isUtf8(bytes) && UNLIKE_WESTERN.test(bytes.toString('latin1'))) return bytes.toString();
  // Where Windows has € and ’, Latin-1 has only control characters that no text uses.
  const text = iconv().decode(bytes, isWestern ? 'windows-1252' : label);
  const lost = text.indexOf('\uFFFD');
  if (lost < 0) return text;
  throw new ValidationError(
    `Line ${lineAt(text, lost)} is not valid ${label}. Save the text as UTF-8, or declare its real encoding.`,
  );
}
