import type { z } from 'zod';
import { EXECUTION_TYPES, type JobDefinition, type JobType } from '../definitions.js';
import { COMMON, described, element, member, parameterList, reference } from './parts.js';

export const jobType: z.ZodType<Omit<JobType, 'id'>> = element({
  ...COMMON,
  '@execution-type': member(EXECUTION_TYPES),
  'parameter-list': parameterList,
}).transform((node) => ({
  kind: 'JOB_TYPE' as const,
  ...described(node),
  executionType: node['@execution-type'],
  parameters: node['parameter-list'],
}));

export const jobDefinition: z.ZodType<Omit<JobDefinition, 'id'>> = element({
  ...COMMON,
  '@job-type': reference,
  'parameter-list': parameterList,
}).transform((node) => ({
  kind: 'JOB_DEFINITION' as const,
  ...described(node),
  jobType: node['@job-type'],
  parameters: node['parameter-list'],
}));
