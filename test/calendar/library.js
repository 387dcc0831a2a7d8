import { checkSchedule } from '#essd/metadata/check-schedule.js';
import { readFolder } from '#essd/metadata/folder.js';
import { Snapshot } from '#essd/metadata/snapshot.js';
import { createHome } from '../support/home.js';
import { definitionFile } from '../support/schedules.js';

/** The definitions /test/<name>, read from files, and checked if they are schedules. */
export function library(schedules, exclusions = {}) {
  const files = (kind, contents) => Object.entries(contents).map(([name, xml]) => definitionFile(kind, name, xml));
  const home = createHome(Object.assign({}, ...files('schedule', schedules), ...files('exclusions', exclusions)));
  const { sources, problems } = readFolder(`${home}/metadata`);
  if (problems.length > 0) throw new Error(problems[0].message);
  const snapshot = new Snapshot(
    0,
    sources.map(({ definition }) => definition),
  );
  for (const schedule of snapshot.ofKind('SCHEDULE_DEFINITION')) checkSchedule(schedule, snapshot);
  return snapshot;
}
