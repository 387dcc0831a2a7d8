export const now = () => Number(process.hrtime.bigint()) / 1e6;

export function percentile(values, share) {
  return [...values].sort((one, other) => one - other)[Math.floor((values.length - 1) * share + 0.5)];
}

const format = (value) => value.toLocaleString('en', { maximumSignificantDigits: 3 });

/**
 * Runs the contenders in turn, `runs` times over, so that a slow minute of the machine falls on all alike. Each resolves
 * with a number or an object of numbers. Prints and returns the medians.
 */
export async function medians(runs, unit, contenders) {
  const samples = {};
  for (let run = 0; run < runs; run++) {
    for (const [name, measure] of Object.entries(contenders)) {
      const result = await measure();
      const figures =
        typeof result === 'number'
          ? [[name, result]]
          : Object.entries(result).map(([key, value]) => [`${name}, ${key}`, value]);
      for (const [label, value] of figures) (samples[label] ??= []).push(value);
    }
  }
  for (const [label, values] of Object.entries(samples)) {
    const [median, least, most] = [0.5, 0, 1].map((share) => format(percentile(values, share)));
    console.log(`  ${label.padEnd(58)}${median.padStart(9)} ${unit} [${least} to ${most}]`);
  }
  return Object.fromEntries(Object.entries(samples).map(([label, values]) => [label, percentile(values, 0.5)]));
}

export function target(label, value, { least, most }) {
  const verdict = (least === undefined ? value <= most : value >= least) ? 'met' : 'MISSED';
  console.log(
    `  > ${label.padEnd(56)}${format(value).padStart(9)} (target ${least === undefined ? `at most ${most}` : `at least ${least}`}: ${verdict})`,
  );
}

/** How many a second, if `work` does `count`. */
export async function rate(count, work) {
  const began = now();
  await work();
  return (count * 1000) / (now() - began);
}

/** Calls `step(caller)` `count` times in all, from that many callers at once. */
export async function inParallel(callers, count, step) {
  let left = count;
  const loop = async (_, caller) => {
    while (left-- > 0) await step(caller);
  };
  await Promise.all(Array.from({ length: callers }, loop));
}
