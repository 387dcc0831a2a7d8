import type { VNode } from 'preact';
import type { Definition } from '../../client/types.js';
import { SetPlan } from '../../metadata/set-plan.js';
import { Card } from '../components/page.js';
import { StepGraph, type GraphStep } from '../components/step-graph.js';

export function SetGraph({ set }: { set: Extract<Definition, { kind: 'JOB_SET' }> }): VNode {
  const leaders = new SetPlan(set).leaders();
  const steps = set.steps.map(({ id, job, when }): GraphStep => ({ id, job, when, after: leaders.get(id) ?? [] }));
  return (
    <Card title="Steps">
      <StepGraph steps={steps} />
    </Card>
  );
}
