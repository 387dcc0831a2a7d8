import type { JobCheck } from '../metadata/check.js';
import type { Job } from '../metadata/snapshot.js';
import { ValidationError } from '../model/errors.js';
import { builtInToken } from '../model/execution-context.js';
import { JobParameters, type Environment } from '../model/job-parameters.js';
import type { Request } from '../model/request.js';
import type { Core } from './core.js';
import type { Executor, Executors } from './executor.js';

// From a request or a definition to what it runs.

export async function jobOf({ catalog }: Pick<Core, 'catalog'>, request: Request): Promise<Job> {
  return (await catalog.at(request.revision)).job(request.definition);
}

export function parametersOf(job: Job, request: Request, environment: Environment): JobParameters {
  const { parameters, application } = request;
  return new JobParameters(job.parameters, parameters, {
    environment,
    application,
    builtIn: (name) => builtInToken(request, name),
  });
}

export function executorOf(executors: Executors, { id, executionType }: Job): Executor {
  const executor = executors[executionType];
  if (!executor) throw new ValidationError(unsupported(id, executionType));
  return executor;
}

function unsupported(id: string, executionType: string): string {
  return `${id} cannot run: this server has no executor for ${executionType}.`;
}

export function jobCheck(executors: Executors, environment: Environment): JobCheck {
  return (job, warn) => {
    const parameters = new JobParameters(job.parameters, [], {
      environment,
      application: '',
      builtIn: () => undefined,
    });
    const executor = executors[job.executionType];
    if (executor) executor.check(job, parameters, warn);
    else warn(undefined, unsupported(job.id, job.executionType));
  };
}
