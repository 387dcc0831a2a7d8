export function execute(context) {
  // A real job hands this to its partner and keeps it out of the log: whoever has it can end the request.
  context.log(`Report to setAsyncRequestStatus with the execution context ${context.executionContext}`);
}

export function onEvent(context, status, payload) {
  if (status === 'UPDATE' && payload === 'rejected') return { status: 'BIZ_ERROR', message: 'The approver said no.' };
}

export function cancel(context) {
  context.log('The approval was withdrawn.');
  return { status: 'CANCEL' };
}
