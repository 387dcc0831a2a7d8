type Cell = string | number | boolean | null | undefined;

/** A caller's text must not move the cursor or start a line of its own. */
export function printable(cell: Cell): string {
  return String(cell ?? '').replace(/\p{Cc}/gu, (character) =>
    JSON.stringify(character)
      .slice(1, -1)
      .replace(/\p{Cc}/u, '?'),
  );
}

export function printTable(rows: Cell[][], margin = ''): void {
  const texts = rows.map((row) => row.map(printable));
  const widths = (texts[0] ?? []).map((_, column) => Math.max(...texts.map((row) => row[column]?.length ?? 0)));
  for (const row of texts)
    console.log(
      margin +
        row
          .map((text, column) => text.padEnd(widths[column] ?? 0))
          .join('  ')
          .trimEnd(),
    );
}
