// For the app's own tests, which need no service. Nothing else should import this.

import { newLogin } from './logins.js';
import { Sealer } from './sealing.js';
import { readSettings } from './settings.js';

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

/** @param {import('./visits.js').Id} id @param {Passed} passed @returns {import('./logins.js').Login} */
const passedLogin = (id, { stepUp, confirm }) => ({
  ...newLogin({ id }),
  epoch: 'test',
  acr: 'aal2',
  recheckAt: NEVER,
  freshUntil: stepUp ? NEVER : 0,
  confirmations: confirm ? [{ text: confirm, until: NEVER }] : [],
});
