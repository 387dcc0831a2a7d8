import { SECOND } from '../../base/clock.js';
import { EssError, ValidationError } from '../../base/errors.js';
import { shorten } from '../../base/text.js';
import type { Credential } from '../../model/credential.js';
import type { Answer, News } from '../../runner/protocol.js';
import { CallError, type HttpClient } from '../../ws/http-client.js';
import { transportFor } from '../../ws/security/client.js';
import type { Line } from '../follower.js';
import { AGENT_PATH, news, POLL_SECONDS, type AgentOrder } from './protocol.js';

/** The agent has answered, and the answer is no. */
export class AgentRefusal extends EssError {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

/** The calls about one job on one agent. Each can be repeated without harm. */
export class AgentLine implements Line {
  /** Aborted to leave the call that is waiting. */
  interruption = new AbortController();

  constructor(
    private readonly http: HttpClient,
    private readonly agent: URL,
    private readonly credential: Credential | undefined,
    private readonly key: string,
  ) {}

  async start(order: AgentOrder): Promise<void> {
    await this.call('PUT', '', order);
  }

  async news(from: number): Promise<News> {
    return news.parse(JSON.parse(String(await this.call('GET', `?from=${from}`))));
  }

  part(number: number): Promise<Buffer> {
    return this.call('GET', `/files/${number}`).catch((error: unknown) => {
      throw error instanceof AgentRefusal && error.status === 400 ? new ValidationError(error.message) : error;
    });
  }

  async answer(answer: Answer): Promise<void> {
    await this.call('POST', '/answer', answer);
  }

  async stop(reason: string): Promise<void> {
    await this.call('POST', '/stop', { reason });
  }

  async forget(): Promise<void> {
    this.interruption = new AbortController();
    await this.call('DELETE', '');
  }

  private async call(method: string, path: string, body?: object): Promise<Buffer> {
    const { agent, credential, key } = this;
    const given = this.interruption.signal;
    const url = new URL(`${agent.pathname.replace(/\/$/, '')}${AGENT_PATH}/jobs/${key}${path}`, agent);
    const abort = new AbortController();
    const giveUp = (): void => abort.abort(new Error(`The agent at ${agent.host} did not answer.`));
    const timer = setTimeout(giveUp, 2 * POLL_SECONDS * SECOND);
    given.addEventListener('abort', giveUp);
    if (given.aborted) giveUp();
    try {
      const { status, bytes } = await this.http.send({
        ...transportFor({ credential }),
        url,
        method,
        signal: abort.signal,
        body: body && JSON.stringify(body),
      });
      if (status < 300) return bytes;
      const message = `The agent at ${agent.host} answered with HTTP ${status}: ${shorten(String(bytes).trim(), 500)}`;
      throw status >= 500 || status === 429 ? new CallError(message, true) : new AgentRefusal(message, status);
    } finally {
      clearTimeout(timer);
      given.removeEventListener('abort', giveUp);
    }
  }
}
