import { z } from 'zod';
import { instant, value } from './common.js';

const text = z.string();
const counts = z.record(text, z.number()).meta({ description: 'By state.' });

export const event = z.strictObject({
  name: text,
  fields: z.record(text, value).default({}),
  key: text.optional().meta({ description: 'Raising it again with the same key starts nothing more.' }),
});

export const cluster = z.object({
  paused: z.boolean(),
  items: z.array(z.object({ name: text, startTime: instant, running: z.number(), paused: z.boolean() })),
});

export const overview = z.object({
  live: counts,
  ended: z.array(z.object({ time: instant, counts })).meta({ description: 'Equal stretches of time, oldest first.' }),
});

export const auditEntry = z.object({
  id: z.number(),
  time: instant,
  actor: text,
  address: text.optional(),
  action: text,
  subject: text,
  refusal: text.optional(),
});

export const occurrences = z.object({ timezone: text, items: z.array(instant) });

export const login = z.strictObject({ user: text, password: text });
export const session = z.object({ user: text, roles: z.array(text), csrfToken: text.optional() });
