import type { VNode } from 'preact';
import type { StoredDefinition } from '../../client/types.js';
import { Card } from '../components/page.js';
import { Facts, Time } from '../components/values.js';
import { is } from '../filter.js';
import { nameOf } from '../format.js';
import { linkTo } from '../place.js';

export function Summary({
  stored: { definition, version, author, changeTime, customization },
}: {
  stored: StoredDefinition;
}): VNode {
  const schedule = definition.kind === 'SCHEDULE_DEFINITION' ? definition : undefined;
  return (
    <Card title="Details">
      <Facts
        of={[
          ['Id', definition.id],
          ['Job type', definition.kind === 'JOB_DEFINITION' && nameOf(definition.jobType)],
          ['Mode', definition.kind === 'JOB_SET' && definition.mode],
          ['Time zone', schedule?.zone],
          ['Leaves out', schedule?.exclusions?.join(', ')],
          [
            'Used by',
            schedule && <a href={linkTo('/requests', { q: is('scheduleId', definition.id) })}>Its requests</a>,
          ],
          ['Version', `${version}${customization ? ', customised' : ''}`],
          ['Changed', changeTime && <Time at={changeTime} />],
          ['By', author],
        ]}
      />
    </Card>
  );
}
