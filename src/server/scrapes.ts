import { hash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { RequestHandler } from 'express';
import type { Principal } from '../access/roles.js';
import { Cache } from '../base/cache.js';
import { MINUTE } from '../base/clock.js';
import { UnavailableError } from '../base/errors.js';
import { answerFailure, type RestServices } from '../rest/endpoint.js';
import type { Metrics } from './metrics.js';

const KNOWN_SCRAPERS = 16;

/**
 * Answers /metrics. While the database is away no login can be checked, and that is when the metrics are needed most. A
 * caller who keeps scraping, with the login and the address of an accepted scrape, then gets the node's own metrics.
 */
export function scrapes(rest: RestServices, metrics: Metrics): RequestHandler {
  const known = new Cache<string, true>(KNOWN_SCRAPERS, { lifetime: 10 * MINUTE, now: () => performance.now() });
  const keyOf = (request: IncomingMessage): string =>
    hash(
      'sha256',
      JSON.stringify([rest.callers.addressOf(request), request.headers.authorization, request.headers.cookie]),
    );

  return async (request, response) => {
    const key = keyOf(request);
    let principal: Principal | undefined;
    let text: string;
    try {
      principal = await rest.logins.principalOf(request);
      text = await metrics.scrape(principal);
    } catch (error) {
      if (!(error instanceof UnavailableError && known.find(key))) {
        known.delete(key);
        return answerFailure(rest, response, error, '/metrics', principal);
      }
      text = await metrics.ofNode();
    }
    known.set(key, true);
    response.type(metrics.contentType).send(text);
  };
}
