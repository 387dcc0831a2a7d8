// A post-processing action: attach it with addPPAction, under the name demo.Stamp.
export async function execute(context, action) {
  await context.output('stamp.txt', `Request ${context.requestId} ended as ${action.state}.\n`);
}
