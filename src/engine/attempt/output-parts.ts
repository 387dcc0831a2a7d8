import { checkOutputName, checkOutputSize, PART_BYTES } from '../../model/outputs.js';
import type { OutputFile, OutputPart } from '../../store/outputs.js';

/** Cuts a file into the parts that are stored, and refuses one that would take the request's output over its limit. */
export async function* outputParts(
  name: string,
  content: Iterable<Buffer> | AsyncIterable<Buffer>,
  stored: readonly OutputFile[],
  limit: number,
): AsyncGenerator<OutputPart> {
  checkOutputName(name);
  let total = stored.filter((file) => file.name !== name).reduce((sum, { size }) => sum + size, 0);
  let rest: Buffer = Buffer.alloc(0);
  let part = 0;
  for await (const chunk of content) {
    total += chunk.length;
    checkOutputSize(name, total, limit);
    rest = rest.length === 0 ? chunk : Buffer.concat([rest, chunk]);
    for (; rest.length >= PART_BYTES; rest = rest.subarray(PART_BYTES)) {
      yield { name, part: part++, content: rest.subarray(0, PART_BYTES) };
    }
  }
  if (rest.length > 0 || part === 0) yield { name, part, content: rest };
}
