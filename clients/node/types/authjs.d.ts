export declare const FLEETING_ID: string;
/**
 * An id from a database may look the same. The service tells them apart by the user's email address,
 * which must not have MFA under another id. Throws Misconfigured if there is no address.
 * @param {string} cookies @param {import('./visits.js').User} user @param {unknown} [email] Where `user` has none.
 * @returns {string | null}
 */
export declare function addressOfDoubtfulId(cookies: string, user: import('./visits.js').User, email?: unknown): string | null;
