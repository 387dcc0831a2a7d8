import { ValidationError } from '../base/errors.js';
import { Stops } from '../engine/attempt/stops.js';
import type { JobRun, Subrequest } from '../engine/executor.js';
import type { Answer, Order, Question } from '../jobs/remote/protocol.js';
import type { Credential } from '../model/credential.js';
import { builtInToken } from '../model/execution-context.js';
import { JobParameters } from '../model/parameters/job-parameters.js';
import { isOpenToSubmitters } from '../model/parameters/system-parameters.js';
import { newRequest, type Request } from '../model/request.js';
import type { Settings } from '../settings/schema.js';
import { PART_BYTES } from '../store/outputs.js';
import type { Journal } from './journal.js';

const LOG_EVENT_BYTES = 128 * 1024;
/** The guarded parameters that a server may set here, since they do not say what runs. */
const FROM_DEFINITION = /^SYS_(EXT_ejbOperationName|(success|warning|bizError)ExitCode)$/;

/** A run as the executors know it, whose every effect goes into the journal for the server to fetch. */
export class AgentRun extends Stops implements JobRun {
  readonly request: Request;
  readonly parameters: JobParameters;
  private readonly questions = new Map<number, (answer: Answer) => void>();
  private asked = 0;
  private logged = 0;
  private stored = 0;
  isOver = false;

  /** `own` are the parameters that say what runs. They come from the agent's side alone. */
  constructor(
    private readonly order: Order,
    own: Record<string, string>,
    private readonly journal: Journal,
    private readonly settings: Settings,
  ) {
    super();
    const { requestId: id, handle, definition, submitter, pausedState, traceparent, detached } = order;
    const fields = { id, handle, definition, submitter, pausedState, traceparent, node: 'the agent' };
    // A command's process is waited for here even if the request is detached, so that its log and output come back.
    const policy = { detached: detached && order.command === undefined };
    this.request = newRequest(
      { ...fields, policy, type: 'SINGLETON', state: 'RUNNING', revision: 0, scheduledAt: Date.now() },
      Date.now(),
    );
    const given = Object.entries(order.parameters).filter(
      ([name]) => isOpenToSubmitters(name) || FROM_DEFINITION.test(name),
    );
    this.parameters = new JobParameters(
      new Map(Object.entries(own).map(([name, value]) => [name, { name, value, type: 'STRING' }])),
      given.map(([name, value]) => ({ name, value })),
      {
        environment: { applications: settings.applications, variables: { ...process.env, ESSD_HOME: settings.home } },
        application: '',
        builtIn: (name) => builtInToken(this.request, name),
      },
    );
  }

  log(text: string | Buffer): void {
    // One byte over the limit, so that the server notes the cut.
    const bytes = Buffer.from(text).subarray(
      0,
      this.isOver ? 0 : Math.max(0, this.settings.limits.logBytes + 1 - this.logged),
    );
    this.logged += bytes.length;
    for (let from = 0; from < bytes.length; from += LOG_EVENT_BYTES)
      this.journal.append({ log: bytes.toString('base64', from, from + LOG_EVENT_BYTES) });
  }

  async output(name: string, content: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<void> {
    const limit = this.settings.limits.outputBytes;
    const parts: number[] = [];
    for await (const chunk of content) {
      if ((this.stored += chunk.length) > limit)
        throw new ValidationError(`The output is over ${limit} bytes (limits.outputBytes of the agent).`);
      for (let from = 0; from < chunk.length; from += PART_BYTES)
        parts.push(await this.journal.addPart(chunk.subarray(from, from + PART_BYTES)));
    }
    if (!this.isOver) this.journal.append({ output: name, parts });
  }

  setParameter(name: string, value: string): Promise<void> {
    return this.ask({ ask: 'setParameter', name, value });
  }

  submit(submissions: readonly Subrequest[]): Promise<number[]> {
    return this.ask({ ask: 'submit', submissions });
  }

  subrequests(): Promise<Request[]> {
    return this.ask({ ask: 'subrequests' });
  }

  /** An agent holds no secrets. All that a process needs of its credential is the user. */
  credential(name: string): Promise<Credential> {
    return Promise.resolve({ name, user: this.order.runAs });
  }

  hear(answer: Answer): void {
    this.questions.get(answer.id)?.(answer);
    this.questions.delete(answer.id);
  }

  /** It waits for as long as the server is away. */
  private ask<T>(question: Question): Promise<T> {
    if (this.isOver) return Promise.reject(new Error('The job has ended.'));
    return new Promise((resolve, reject) => {
      this.questions.set(++this.asked, ({ value, error }) =>
        error === undefined ? resolve(value as T) : reject(new Error(error)),
      );
      this.journal.append({ id: this.asked, question });
    });
  }
}
