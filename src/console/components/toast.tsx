import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { Signal, useSignal } from '../signal.js';

const current = new Signal<{ text: string; tone: 'good' | 'bad' } | undefined>(undefined);

export function tell(text: string, tone: 'good' | 'bad' = 'good'): void {
  current.set({ text, tone });
}

/** Good news goes by itself. Bad news stays until it has been read. */
export function Toast(): VNode {
  const toast = useSignal(current);
  useEffect(() => {
    const timer = toast?.tone === 'good' ? setTimeout(() => current.set(undefined), 5000) : undefined;
    return () => clearTimeout(timer);
  }, [toast]);
  return (
    <div class="toast" role="status">
      {toast && (
        <div class={`notice ${toast.tone}`}>
          <p>{toast.text}</p>
          <button onClick={() => current.set(undefined)}>Dismiss</button>
        </div>
      )}
    </div>
  );
}
