import type { DeclaredParameter } from '../model/parameters.js';

export const EXECUTION_TYPES = [
  'PROCESS_TYPE',
  'JAVA_TYPE',
  'SQL_TYPE',
  'SYNC_WEB_SERVICE_TYPE',
  'ASYNC_WEB_SERVICE_TYPE',
  'ONEWAY_WEB_SERVICE_TYPE',
  'SYNC_EJB_TYPE',
  'ASYNC_EJB_TYPE',
] as const;

export type ExecutionType = (typeof EXECUTION_TYPES)[number];

// These objects are stored as JSON, so a field can be added but never renamed or given another meaning.

export interface Described {
  id: string;
  description?: string;
  displayName?: string;
}

export interface JobType extends Described {
  kind: 'JOB_TYPE';
  executionType: ExecutionType;
  parameters: DeclaredParameter[];
}

export interface JobDefinition extends Described {
  kind: 'JOB_DEFINITION';
  jobType: string;
  parameters: DeclaredParameter[];
}

export type Definition = JobType | JobDefinition;

export type DefinitionKind = Definition['kind'];

export type DefinitionOf<K extends DefinitionKind> = Extract<Definition, { kind: K }>;

export const KIND_NAMES: Record<DefinitionKind, string> = {
  JOB_TYPE: 'job type',
  JOB_DEFINITION: 'job definition',
};

export function keyOf({ kind, id }: { kind: string; id: string }): string {
  return `${kind} ${id}`;
}

const PREDEFINED_TYPES: Record<string, ExecutionType> = {
  ProcessJobType: 'PROCESS_TYPE',
  JavaJobType: 'JAVA_TYPE',
  PlsqlJobType: 'SQL_TYPE',
  SyncWebserviceJobType: 'SYNC_WEB_SERVICE_TYPE',
  AsyncWebserviceJobType: 'ASYNC_WEB_SERVICE_TYPE',
  OnewayWebserviceJobType: 'ONEWAY_WEB_SERVICE_TYPE',
  SyncEjbJobType: 'SYNC_EJB_TYPE',
  AsyncEjbJobType: 'ASYNC_EJB_TYPE',
};

export const PREDEFINED: readonly JobType[] = Object.entries(PREDEFINED_TYPES).map(([name, executionType]) => ({
  kind: 'JOB_TYPE',
  id: `/oracle/as/ess/core/${name}`,
  executionType,
  parameters: [],
}));
