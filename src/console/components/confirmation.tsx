import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { Signal, useSignal } from '../signal.js';

const asked = new Signal<{ action: string; warning: string; answer: (agreed: boolean) => void } | undefined>(undefined);

export function confirm(action: string, warning: string): Promise<boolean> {
  return new Promise((answer) => asked.set({ action, warning, answer }));
}

export function Confirmation(): VNode | null {
  const question = useSignal(asked);
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), [question]);
  if (!question) return null;
  const closed = (): void => {
    question.answer(dialog.current?.returnValue === 'yes');
    asked.set(undefined);
  };
  return (
    <dialog ref={dialog} onClose={closed} aria-labelledby="question">
      <h2 id="question">{question.action}?</h2>
      <p>{question.warning}</p>
      <div class="row end">
        <button onClick={() => dialog.current?.close()}>Go back</button>
        <button class="primary" onClick={() => dialog.current?.close('yes')}>
          {question.action}
        </button>
      </div>
    </dialog>
  );
}
