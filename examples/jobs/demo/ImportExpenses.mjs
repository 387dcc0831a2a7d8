/** @param {import('essd').JobContext} context */
export async function execute(context) {
  if (!context.resumed) {
    const expenses = context.parameters.expenses.split(',');
    const ids = await context.submit(expenses.map((description) => ({ definition: '/demo/Approval', description })));
    context.log(`Waiting for the approvals ${ids.join(', ')}.`);
    return { status: 'PAUSE' };
  }
  const rejected = (await context.subrequests()).filter(({ state }) => state !== 'SUCCEEDED');
  if (rejected.length === 0) return { status: 'SUCCESS' };
  return { status: 'WARNING', message: `Not approved: ${rejected.map(({ description }) => description).join(', ')}.` };
}
