import type { Callback, HistoryEntry, OutputFile, Request, RequestPage, Step } from '../../client/types.js';
import { api } from '../api.js';
import { isSet } from '../format.js';

export interface Whole {
  request: Request;
  history: HistoryEntry[];
  outputs: OutputFile[];
  callbacks: Callback[];
  steps: Step[];
  /** Its newest children. */
  family?: RequestPage;
}

export async function readRequest(id: number): Promise<Whole> {
  const request = await api.get(id);
  const hasChildren = request.links.some(({ rel }) => rel === 'CHILDREN');
  const [history, outputs, callbacks, steps, family] = await Promise.all([
    api.history(id),
    api.outputs(id),
    api.callbacks(id),
    isSet(request) ? api.steps(id) : [],
    hasChildren ? api.children(id, { orderBy: 'requestId:desc', limit: 15 }) : undefined,
  ]);
  return { request, history, outputs, callbacks, steps, family };
}
