import { useEffect, useState } from 'preact/hooks';
import { EssdError } from '../client/connection.js';
import { messageOf } from './api.js';
import { Signal, useSignal } from './signal.js';

export interface Loading<T> {
  data?: T;
  error?: string;
}

const reloads = new Signal(0);

export const isVisible = new Signal(!document.hidden);
document.addEventListener('visibilitychange', () => isVisible.set(!document.hidden));

/** Has everything on the page read again. */
export function reload(): void {
  reloads.set(reloads.value + 1);
}

/**
 * Reads when `key` changes, and then every so many seconds while the tab is in view.
 * Through an outage the last data stays, beside the error.
 */
export function useLoad<T>(key: string, read: () => Promise<T>, seconds?: number): Loading<T> {
  const [state, setState] = useState<Loading<T> & { key?: string }>({});
  const [round, visible] = [useSignal(reloads), useSignal(isVisible)];
  useEffect(() => {
    let timer: number | undefined;
    let isOver = false;
    async function load(): Promise<void> {
      try {
        const data = await read();
        if (!isOver) setState({ key, data });
      } catch (error) {
        const isPassing = error instanceof EssdError && error.isTransient;
        if (!isOver)
          setState((old) => ({
            key,
            data: isPassing && old.key === key ? old.data : undefined,
            error: messageOf(error),
          }));
        if (!isPassing) return;
      }
      if (!isOver && visible && seconds) timer = window.setTimeout(() => void load(), seconds * 1000);
    }
    void load();
    return () => {
      isOver = true;
      clearTimeout(timer);
    };
  }, [key, seconds, round, visible]);
  return state.key === key ? state : {};
}
