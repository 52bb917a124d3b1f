export type Id = import('./visits.js').Id;
/** @typedef {import('./visits.js').Id} Id */
/** Each method rejects with an MfaError if the service fails. */
export declare class Users {
    #private;
    /** @param {Partial<import('./settings.js').Settings>} [settings] What is left out comes from the environment. */
    constructor(settings?: Partial<import('./settings.js').Settings>);
    /**
     * Reads a user. Resolves to null before their first prompt.
     * @param {Id} subject
     * @returns {Promise<{ subject: string, username: string, email: string | null, blocked: boolean, mfa: Record<string, any> } | null>}
     */
    get(subject: Id): Promise<{
        subject: string;
        username: string;
        email: string | null;
        blocked: boolean;
        mfa: Record<string, any>;
    } | null>;
    /** Ends their passes and remembered browsers. Call it after a password reset. @param {Id} subject */
    signOut(subject: Id): Promise<void>;
    /** Erases them, with their factors. The app needs `--may-delete-users`. @param {Id} subject */
    delete(subject: Id): Promise<void>;
}
/** @param {Id} subject */
export declare const pathOf: (subject: Id) => string;
