// Without a database, Auth.js gives a user a new random id at each sign-in. Each would be offered enrolment.

import { Misconfigured } from './errors.js';

const JWT_OF_VERSION_5 = /authjs\.session-token(\.0)?=eyJ/;
const RANDOM_UUID = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;

export const FLEETING_ID =
  "Without a database, Auth.js makes up a new id at each sign-in. In its `jwt` callback, set `token.sub` from the account's `provider` and " +
  '`providerAccountId`. If your ids come from a database, give the gate `idsLast: true`.';

/**
 * An id from a database may look the same. The service tells them apart by the user's email address,
 * which must not have MFA under another id. Throws Misconfigured if there is no address.
 * @param {string} cookies @param {import('./visits.js').User} user @param {unknown} [email] Where `user` has none.
 * @returns {string | null}
 */
export function addressOfDoubtfulId(cookies, user, email) {
  if (!JWT_OF_VERSION_5.test(cookies) || user.subject != null || !RANDOM_UUID.test(String(user.id))) return null;
  const address = user.email ?? email;
  if (typeof address === 'string' && address.includes('@')) return address;
  throw new Misconfigured(`This user's id may not last, and they have no email address to tell by. ${FLEETING_ID}`);
}
