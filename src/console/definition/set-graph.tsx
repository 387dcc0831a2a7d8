import type { VNode } from 'preact';
import type { Definition } from '../../client/types.js';
import { SetPlan } from '../../metadata/set-plan.js';
import { Card } from '../components/page.js';
import { StepGraph, type GraphStep } from '../components/step-graph.js';

export function SetGraph({ set }: { set: Extract<Definition, { kind: 'JOB_SET' }> }): VNode {
  const plan = new SetPlan(set);
  const steps = new Map(
    set.steps.map(({ id, job, when }): [string, GraphStep] => [
      id,
      { id, job, when, after: plan.namedBy(id).map((step) => ({ step })) },
    ]),
  );
  for (const { id } of plan.isSerial ? set.steps : []) {
    for (const on of ['SUCCEEDED', 'WARNING', 'ERROR'] as const)
      steps.get(plan.after(id, on) ?? '')?.after.push({ step: id, on });
  }
  return (
    <Card title="Steps">
      <StepGraph steps={[...steps.values()]} />
    </Card>
  );
}
