/** A parameter of a Content-Type header. Real clients leave out quotes that the grammar demands, so this does not. */
export function typeParameter(contentType: string | undefined, name: string): string | undefined {
  for (const [, key, quoted, plain] of contentType?.matchAll(/;\s*([\w-]+)\s*=\s*(?:"([^"]*)"|([^;]*))/g) ?? []) {
    if (key?.toLowerCase() === name) return quoted ?? plain?.trim();
  }
  return undefined;
}
