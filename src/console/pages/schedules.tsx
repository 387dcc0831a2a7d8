import type { VNode } from 'preact';
import { api } from '../api.js';
import { Empty, Loaded } from '../components/loaded.js';
import { Card, Page } from '../components/page.js';
import { RequestTable } from '../components/request-table.js';
import { DefinitionTable } from '../definition/table.js';
import { allOf, inView, NEXT_TO_RUN } from '../filter.js';
import { useLoad } from '../load.js';
import { linkTo } from '../place.js';

const SERIES = 'requestType eq "RECUR_PARENT" or requestType eq "JOBSET_RECUR_PARENT"';

export function SchedulesPage(): VNode {
  const coming = useLoad('coming', () => api.query({ ...NEXT_TO_RUN, limit: 10 }), 10);
  const series = useLoad('series', () => api.query({ q: allOf(SERIES, inView('live')), limit: 25 }), 10);
  const schedules = useLoad('schedules', () => api.definitions.list({ kind: 'SCHEDULE_DEFINITION' }));
  return (
    <Page title="Schedules">
      <Card title="Next to run">
        <Loaded from={coming}>
          {({ items }) =>
            items.length > 0 ? <RequestTable requests={items} /> : <Empty title="Nothing is waiting for its time" />
          }
        </Loaded>
      </Card>
      <Card
        title="Recurring requests"
        tools={series.data?.hasMore && <a href={linkTo('/requests', { q: SERIES, view: 'live' })}>Show all</a>}
      >
        <Loaded from={series}>
          {({ items }) =>
            items.length > 0 ? (
              <RequestTable requests={items} />
            ) : (
              <Empty title="Nothing recurs">Submit a job with a schedule to start a series.</Empty>
            )
          }
        </Loaded>
      </Card>
      <Card title="Named schedules">
        <Loaded from={schedules}>
          {(all) =>
            all.length > 0 ? (
              <DefinitionTable definitions={all} />
            ) : (
              <Empty title="No named schedules">Deploy one to offer it in every submit form.</Empty>
            )
          }
        </Loaded>
      </Card>
    </Page>
  );
}
