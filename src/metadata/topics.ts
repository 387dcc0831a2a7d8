import type { Trigger } from './definitions.js';

// A topic names what a trigger waits for, so that the series which listen for it can be found by an index.

export const FILE_TOPIC = 'file';
export const eventTopic = (name: string): string => `event ${name.toLowerCase()}`;
export const requestTopic = (definition: string): string => `request ${definition}`;

export function topicOf({ event, request }: Trigger): string {
  return event ? eventTopic(event.name) : request ? requestTopic(request.job) : FILE_TOPIC;
}
