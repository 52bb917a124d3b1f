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
};
/**
 * Takes each setting from `given`, or else from the environment. Throws Misconfigured.
 * @param {Partial<Settings>} given
 * @returns {Settings}
 */
export declare function readSettings(given: Partial<Settings>): Settings;
