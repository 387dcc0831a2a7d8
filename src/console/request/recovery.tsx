import type { VNode } from 'preact';
import type { Recovery as Choice, Request } from '../../client/types.js';
import { api } from '../api.js';
import { Field, Form, type Fields } from '../components/form.js';
import { Card } from '../components/page.js';
import { tell } from '../components/toast.js';
import { jobOf } from '../format.js';
import { reload } from '../load.js';
import { may } from '../rights.js';

const OUTCOMES = {
  SUCCESS: 'It succeeded',
  WARNING: 'It ended with a warning',
  ERROR: 'It failed',
  BIZ_ERROR: 'It failed, and must not be retried',
};

function choicesFor({ state, processPhase, isForceCancelAllowed }: Request): [string, string][] {
  return Object.entries({
    ...(processPhase === 'ExecuteAsyncWait' && OUTCOMES),
    ...(state === 'ERROR_MANUAL_RECOVERY' && { rerun: 'The attempt is over: run it again' }),
    ...(isForceCancelAllowed && { forceCancel: 'Force it to CANCELLED' }),
  });
}

export function Recovery({ request }: { request: Request }): VNode | null {
  const choices = request.isEnded ? [] : choicesFor(request);
  if (choices.length === 0 || !may('manage', jobOf(request))) return null;
  async function send(field: Fields): Promise<void> {
    const action = field('outcome');
    const choice: Choice =
      action === 'rerun' || action === 'forceCancel'
        ? { action }
        : { action: 'complete', status: action as keyof typeof OUTCOMES, message: field('message') };
    await api.recover(request.requestId, choice);
    tell(`Recovered request ${request.requestId}.`);
    reload();
  }
  return (
    <Card title="Recovery">
      <Form button="Recover" send={send}>
        <p class="muted">
          If the job will not report its end, find out what became of it and settle the request here. This does not stop
          work that is still going on.
        </p>
        <div class="pair">
          <Field label="Outcome">
            <select name="outcome" required>
              <option value="">Choose…</option>
              {choices.map(([value, label]) => (
                <option key={value} value={value}>
                  {label}
                </option>
              ))}
            </select>
          </Field>
          {request.processPhase === 'ExecuteAsyncWait' && (
            <Field label="Message" hint="kept with an outcome">
              <input name="message" />
            </Field>
          )}
        </div>
      </Form>
    </Card>
  );
}
