import { shorten, storable } from '../base/text.js';
import type { State } from './states.js';

// History lives in the request's own row, one line a state, because a table of its own would double the writes.

export interface HistoryEntry {
  at: number;
  state: State;
  note?: string;
}

export function historyLine(state: State, at: number, note?: string): string {
  return note ? `${at} ${state} ${storable(shorten(note, 200)).replace(/\s+/g, ' ')}\n` : `${at} ${state}\n`;
}

export function readHistory(history: string): HistoryEntry[] {
  return [...history.matchAll(/^(\d+) (\w+)(?: (.*))?$/gm)].map(([, at, state, note]) => ({
    at: Number(at),
    state: state as State,
    ...(note && { note }),
  }));
}
