/** @param {import('essd').JobContext} context */
export async function execute(context) {
  const count = Number(context.parameters.rows);
  if (count < 0) return { status: 'BIZ_ERROR', message: 'A report cannot have fewer than no rows.' };
  const rows = Array.from({ length: count }, (_, index) => `${index + 1},${(index + 1) ** 2}\n`);
  await context.output('squares.csv', `number,square\n${rows.join('')}`);
  context.log(`Wrote ${count} rows.`);
}
