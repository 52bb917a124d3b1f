// For the app's own tests, which need no service. Nothing else should import this.

import { newLogin } from './logins.js';
import { HEADER, Passes } from './passes.js';
import { Sealer } from './sealing.js';
import { readSettings } from './settings.js';
import { bearerOf } from './visits.js';

/**
 * With `stepUp` the user has stepped up too, and with `confirm` they have confirmed that text.
 * @typedef {{ stepUp?: boolean, confirm?: string }} Passed
 */

const NEVER = Number.MAX_SAFE_INTEGER;

/**
 * Marks an Express session as having passed, from a route that only your tests add.
 * @param {any} session @param {import('./visits.js').Id} userId @param {Passed} [passed]
 */
export function markPassed(session, userId, passed = {}) {
  session.mfaGate = passedLogin(userId, passed);
}

/**
 * The claims of a NextAuth token that has passed, for `encode` of next-auth/jwt.
 * @param {{ sub: string } & Record<string, unknown>} token
 * @param {Passed & Partial<import('./settings.js').Settings>} [options]
 */
export async function passedToken(token, options = {}) {
  const sealer = new Sealer(readSettings(options).clientSecret, 'session');
  return { ...token, mfaGate: await sealer.seal(passedLogin(token.sub, options)) };
}

/**
 * Resolves to the header by which a request without a session has passed.
 * @param {import('./visits.js').Id | import('./visits.js').User | Record<string, unknown>} found The user, or their token's claims.
 * @param {Passed & Partial<import('./settings.js').Settings>} [options]
 */
export async function passHeader(found, options = {}) {
  const user = /** @type {import('./visits.js').User} */ (bearerOf(found).user);
  return {
    [HEADER]: await new Passes(readSettings(options)).seal({
      ...passedLogin(user.id, options),
      ...newLogin(user),
      until: NEVER,
    }),
  };
}

/** @param {import('./visits.js').Id} id @param {Passed} passed @returns {import('./logins.js').Login} */
const passedLogin = (id, { stepUp, confirm }) => ({
  ...newLogin({ id }),
  epoch: 'test',
  acr: 'aal2',
  recheckAt: NEVER,
  freshUntil: stepUp ? NEVER : 0,
  confirmations: confirm ? [{ text: confirm, until: NEVER }] : [],
});
