import type { VNode } from 'preact';
import type { OutputFile } from '../../client/types.js';
import { apiUrl } from '../api.js';
import { Card } from '../components/page.js';
import { fileSize } from '../format.js';

/** A file is only ever downloaded, since a job may write anything. */
export function Output({ id, files }: { id: number; files: OutputFile[] }): VNode {
  return (
    <Card title="Output">
      <ul class="items">
        {files.map(({ name, size }) => (
          <li key={name}>
            <div>
              <a
                href={apiUrl(`/requests/${id}/output/${name.split('/').map(encodeURIComponent).join('/')}`)}
                download=""
              >
                {name}
              </a>
            </div>
            <span class="muted">{fileSize(size)}</span>
          </li>
        ))}
      </ul>
    </Card>
  );
}
