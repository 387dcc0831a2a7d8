import { Snapshot } from '../../dist/metadata/snapshot.js';
import { timetableIn } from '../../dist/metadata/timetables.js';
import { seeded } from '../../test/support/random.js';
import { envelope, operation, submission } from '../../test/support/soap.js';
import { newStore } from '../support/essd.js';
import { sendMany } from '../support/load.js';
import { medians, now, percentile, target } from '../support/measure.js';
import { idleCpu } from '../support/process.js';

const RULES = [
  'FREQ=SECONDLY;INTERVAL=7',
  'FREQ=SECONDLY;INTERVAL=45;BYHOUR=3;BYDAY=SU',
  'FREQ=MINUTELY;INTERVAL=25;BYHOUR=8,9,10,11;BYDAY=MO,TU,WE,TH,FR',
  'FREQ=HOURLY;INTERVAL=5;BYMINUTE=0,30',
  'freq=daily; byday=MON,TUE; byhour=1;',
  'FREQ=DAILY;BYHOUR=6;EXCLUDE=Holidays',
  'FREQ=WEEKLY;INTERVAL=2;BYDAY=TU,SU;WKST=SU',
  'FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1',
  'FREQ=MONTHLY;BYDAY=MO,-1FR',
  'FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=29',
  'FREQ=YEARLY;BYWEEKNO=20;BYDAY=MO;COUNT=200',
  'SYSDATE + 1/48',
  'TRUNC(SYSDATE + 1) + 8/24',
  "NEXT_DAY(ADD_MONTHS(TRUNC(SYSDATE, 'Q'), 3), 'THURSDAY')",
];
const ZONES = ['UTC', 'America/New_York', 'Europe/Berlin', 'Australia/Lord_Howe'];
const scheduleOf = (rule) => ({ recurrences: [{ rule }], dates: [] });
const SNAPSHOT = new Snapshot(0, [
  { kind: 'SCHEDULE_DEFINITION', id: '/Holidays', ...scheduleOf('FREQ=YEARLY;BYDATE=0101,1224+SPAN:3D') },
]);
const SERIES = envelope(
  operation('submitInstantRecurringRequest', {
    ...submission('Nothing', {}, { start: '2099-01-01' }),
    iCalSchedule: 'FREQ=DAILY;BYHOUR=6',
  }),
);

/** Each sample has a start of its own between 1970 and 2000, and makes its timetable, so it gains from no earlier one. */
function nextOccurrence({ between, pick }) {
  const times = Array.from({ length: 2800 }, (_, index) => {
    const anchor = { instant: between(0, Date.UTC(2000, 0) / 1000) * 1000, role: 'given' };
    const after = Date.UTC(2030, 0, between(1, 365), 0, between(0, 1439));
    const began = now();
    const next = timetableIn(SNAPSHOT, scheduleOf(RULES[index % RULES.length]), pick(ZONES), anchor)(after);
    if (!(next > after)) throw new Error(`${RULES[index % RULES.length]} has no next occurrence.`);
    return now() - began;
  });
  return { median: percentile(times, 0.5), p99: percentile(times, 0.99) };
}

export default async function calendar({ postgres, runs }) {
  const random = seeded(1);
  const times = await medians(runs, 'ms', { 'next occurrence': () => nextOccurrence(random) });
  target('next occurrence, median (ms)', times['next occurrence, median'], { most: 1 });
  for (const [name, url] of Object.entries({ SQLite: undefined, PostgreSQL: postgres })) {
    const label = `${name}, idle CPU with 10,000 series`;
    const store = await newStore(url);
    const figures = await store.served(async (server) => {
      await sendMany(server.url, SERIES, 10_000);
      return medians(runs, '%', { [label]: () => idleCpu(server) });
    });
    target(`${label} (%)`, figures[label], { most: 1 });
  }
}
