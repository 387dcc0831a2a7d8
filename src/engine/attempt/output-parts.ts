import { ValidationError } from '../../base/errors.js';
import { quote } from '../../base/text.js';
import { listOutputs, PART_BYTES, type OutputPart } from '../../store/outputs.js';
import type { Core } from '../core.js';

/** A relative path, since whoever fetches the file will save it under its name. */
function isFileName(name: string): boolean {
  return (
    name.length <= 500 &&
    name.split('/').every((segment) => /^[^\\\p{Cc}\p{Cs}]+$/u.test(segment) && !/^\.\.?$/.test(segment))
  );
}

/** Cuts a file into the parts that are stored, and refuses one that would take the request's output over its limit. */
export async function* outputParts(
  { database, settings }: Pick<Core, 'database' | 'settings'>,
  requestId: number,
  name: string,
  content: Iterable<Buffer> | AsyncIterable<Buffer>,
): AsyncGenerator<OutputPart> {
  if (!isFileName(name))
    throw new ValidationError(`${quote(name)} cannot name an output file: use a plain relative path.`);
  const limit = settings.limits.outputBytes;
  const others = (await database.use((sql) => listOutputs(sql, requestId))).filter((file) => file.name !== name);
  let total = others.reduce((sum, { size }) => sum + size, 0);
  let rest: Buffer = Buffer.alloc(0);
  let part = 0;
  for await (const chunk of content) {
    total += chunk.length;
    if (total > limit) {
      throw new ValidationError(`${quote(name)} takes the request's output over ${limit} bytes (limits.outputBytes).`);
    }
    rest = rest.length === 0 ? chunk : Buffer.concat([rest, chunk]);
    for (; rest.length >= PART_BYTES; rest = rest.subarray(PART_BYTES)) {
      yield { name, part: part++, content: rest.subarray(0, PART_BYTES) };
    }
  }
  if (rest.length > 0 || part === 0) yield { name, part, content: rest };
}
