import type { VNode } from 'preact';
import type { RequestPage } from '../../client/types.js';
import { Card } from '../components/page.js';
import { RequestTable } from '../components/request-table.js';
import { linkTo } from '../place.js';

export function Children({ id, title, page }: { id: number; title: string; page: RequestPage }): VNode {
  return (
    <Card title={title} tools={<a href={linkTo('/requests', { q: `parentRequestId eq ${id}` })}>Show all</a>}>
      <RequestTable requests={page.items} brief />
    </Card>
  );
}
