/** A renamed session cookie looks like any other. So NextAuth itself is asked about each that could be one. */
export declare class DatabaseSessions {
    #private;
    /** @param {import('./settings.js').Settings} settings @param {{ authPath?: string, cookieName?: string }} options */
    constructor({ redirectUri, clientSecret }: import('./settings.js').Settings, { authPath, cookieName }: {
        authPath?: string;
        cookieName?: string;
    });
    /**
     * Resolves to the names of the cookies that the app must not see, since NextAuth could not be asked.
     * Rejects with Misconfigured if it finds a user in them.
     * @param {Headers} headers @param {boolean} hasJwt Which shows for good that the sessions are JWTs.
     */
    suspects(headers: Headers, hasJwt: boolean): Promise<string[]>;
}
