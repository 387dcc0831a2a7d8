import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { api, apiUrl, messageOf } from '../api.js';
import { Empty } from '../components/loaded.js';
import { Card } from '../components/page.js';
import { isVisible, reload } from '../load.js';
import { useSignal } from '../signal.js';

const MOST_CHARACTERS = 200_000;

interface Followed {
  text: string;
  isCut?: boolean;
  isOver?: boolean;
  error?: string;
}

/** A browser has six connections to a server for all its tabs, so a hidden tab gives its own back. */
function useLog(id: number): Followed {
  const [log, setLog] = useState<Followed>({ text: '' });
  const visible = useSignal(isVisible);
  useEffect(() => {
    if (!visible || log.isOver) return undefined;
    const stop = new AbortController();
    async function follow(): Promise<void> {
      const decoder = new TextDecoder();
      let [text, isCut] = ['', false];
      for await (const bytes of api.followLog(id, { signal: stop.signal })) {
        text += decoder.decode(bytes, { stream: true });
        if (text.length > MOST_CHARACTERS) [text, isCut] = [text.slice(-MOST_CHARACTERS), true];
        setLog({ text, isCut });
      }
      setLog({ text, isCut, isOver: true });
      reload();
    }
    follow().catch((error: unknown) => stop.signal.aborted || setLog((old) => ({ ...old, error: messageOf(error) })));
    return () => stop.abort();
  }, [id, visible]);
  return log;
}

export function Log({ id }: { id: number }): VNode {
  const { text, isCut, isOver, error } = useLog(id);
  const [box, isAtEnd] = [useRef<HTMLPreElement>(null), useRef(true)];
  useLayoutEffect(() => {
    if (isAtEnd.current) box.current?.scrollTo(0, box.current.scrollHeight);
  }, [text]);
  const tools = (
    <>
      {isCut && <span class="muted">Only the end is shown</span>}
      {!isOver && !error && <span class="badge busy">live</span>}
      {text && (
        <a href={apiUrl(`/requests/${id}/log`)} download={`request-${id}.log`}>
          Download
        </a>
      )}
    </>
  );
  return (
    <Card title="Log" tools={tools}>
      {error && (
        <p class="notice bad" role="alert">
          {error}
        </p>
      )}
      {text ? (
        <pre
          class="log"
          ref={box}
          tabIndex={0}
          onScroll={({ currentTarget: pre }) =>
            (isAtEnd.current = pre.scrollHeight - pre.scrollTop - pre.clientHeight < 24)
          }
        >
          {text}
        </pre>
      ) : (
        <Empty title={isOver ? 'The job wrote no log' : 'Nothing is logged yet'}>
          {!isOver && 'Lines appear here as the job writes them.'}
        </Empty>
      )}
    </Card>
  );
}
