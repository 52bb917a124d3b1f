export type Settings = {
    /**
     * In place of MFA_ISSUER.
     */
    issuer: string;
    /**
     * In place of MFA_CLIENT_ID.
     */
    clientId: string;
    /**
     * In place of MFA_CLIENT_SECRET.
     */
    clientSecret: string;
    /**
     * In place of MFA_REDIRECT_URI. Several have spaces between them.
     */
    redirectUri: string;
    /**
     * In place of MFA_TOKENS: `hold` or `allow`, for a request whose user comes from a token.
     */
    tokens?: string;
    /**
     * In place of MFA_ORIGINS: where the app's pages are, if not at the redirect URI's origin.
     */
    origins?: string;
};
/**
 * Takes each setting from `given`, or else from the environment. Throws Misconfigured.
 * @param {Partial<Settings>} given
 * @returns {Settings}
 */
export declare function readSettings(given: Partial<Settings>): Settings;
