import type { VNode } from 'preact';
import type { Request } from '../../client/types.js';
import { toneOf } from '../format.js';

/** Why the request waits, or how it ended. */
export function Standing({ request }: { request: Request }): VNode | null {
  const { state, waitingFor, message, isEnded, isTimedOut, causeDescription, errorWarningDetail } = request;
  const headline = waitingFor ? `Waiting for ${waitingFor}` : isEnded && state !== 'SUCCEEDED' && causeDescription;
  if (!headline && !message && !isTimedOut) return null;
  return (
    <section class={`notice ${toneOf(state)}`} aria-label="How it stands">
      <div>
        {headline && <strong>{headline}</strong>}
        {message && <p>{message}</p>}
        {isTimedOut && <p>It has run past its timeout.</p>}
        {errorWarningDetail && (
          <details>
            <summary>Detail</summary>
            <pre tabIndex={0}>{errorWarningDetail}</pre>
          </details>
        )}
      </div>
    </section>
  );
}
