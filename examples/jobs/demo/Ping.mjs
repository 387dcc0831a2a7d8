export function execute(context) {
  return { status: 'SUCCESS', message: `Pong from request ${context.requestId}.` };
}
