export type Passed = {
    stepUp?: boolean;
    confirm?: string;
};
/**
 * Marks an Express session as having passed, from a route that only your tests add.
 * @param {any} session @param {import('./visits.js').Id} userId @param {Passed} [passed]
 */
export declare function markPassed(session: any, userId: import('./visits.js').Id, passed?: Passed): void;
/**
 * The claims of a NextAuth token that has passed, for `encode` of next-auth/jwt.
 * @param {{ sub: string } & Record<string, unknown>} token
 * @param {Passed & Partial<import('./settings.js').Settings>} [options]
 */
export declare function passedToken(token: {
    sub: string;
} & Record<string, unknown>, options?: Passed & Partial<import('./settings.js').Settings>): Promise<{
    sub: string;
    mfaGate: string;
}>;
/**
 * Resolves to the header by which a request without a session has passed.
 * @param {import('./visits.js').Id | import('./visits.js').User | Record<string, unknown>} found The user, or their token's claims.
 * @param {Passed & Partial<import('./settings.js').Settings>} [options]
 */
export declare function passHeader(found: import('./visits.js').Id | import('./visits.js').User | Record<string, unknown>, options?: Passed & Partial<import('./settings.js').Settings>): Promise<{
    "MFA-Pass": string;
}>;
