import { Users } from './users.js';
export type Login = import('./logins.js').Login;
export type Reply = import('./pages.js').Reply;
export type PromptState = import('./prompts.js').PromptState;
export type Visit = import('./visits.js').Visit;
export type GateOptions = Partial<import('./settings.js').Settings> & {
    page?: (problem: import('./pages.js').Problem) => string;
    signOutUrl?: string;
};
/**
 * An adapter calls `check` before the app sees a request, and `checkResponse` afterwards. Each gives
 * the answer to send in the app's place, or null to go on. For logins without a session, it calls
 * `checkTokens` whenever the app may have accepted one.
 */
export declare class Gate {
    #private;
    settings: import("./settings.js").Settings;
    users: Users;
    /** Throws Misconfigured if a setting is missing. @param {GateOptions} [options] */
    constructor(options?: GateOptions);
    /** Whether the gate alone answers at this path, whatever other middleware would. @param {string} path */
    isOwn(path: string): boolean;
    /** The redirect URI at the request's host. @param {Visit} visit */
    redirectUriOf(visit: Visit): string;
    /** Whether the session has a login of the present user's, held or not. @param {Visit} visit */
    knows(visit: Visit): boolean;
    /** Whether `check` has nothing to do: nobody is signed in, or their pass is recent. @param {Visit} visit */
    letsThrough(visit: Visit): boolean;
    /** @param {Visit} visit @returns {Promise<Reply | null>} */
    check(visit: Visit): Promise<Reply | null>;
    /** The answer at the gate's own path, if that does not depend on who is signed in. @param {Visit} visit @returns {Promise<Reply | null>} */
    serveAnyone(visit: Visit): Promise<Reply | null>;
    /** Holds a request whose user has no session, and brings no pass. @param {Visit} visit @returns {Promise<Reply | null>} */
    checkTokens(visit: Visit): Promise<Reply | null>;
    /** Call it with each response, so that the log names a token login that is not held. @param {Visit} visit @param {number} status */
    noticeTokens(visit: Visit, status: number): void;
    /**
     * Holds back what the app has answered to someone whom it signed in during the request. A
     * redirect may leave, and so may the answer to a script's sign-in.
     * @param {Visit} visit @param {number} status @returns {Reply | null}
     */
    checkResponse(visit: Visit, status: number): Reply | null;
    /**
     * For code that `check` does not guard. It makes the same checks, changes nothing, and rejects
     * with Held unless someone is signed in and has passed.
     * @param {Visit} visit
     */
    requirePassed(visit: Visit): Promise<void>;
    /** Call it whenever the app has signed someone in. That voids the session's pass. @param {Visit} visit @param {Login} [before] */
    signedIn(visit: Visit, before?: Login): void;
    /** Voids the session's pass before a sign-in that may keep the session's content. @param {Visit} visit */
    signingIn(visit: Visit): void;
    /**
     * Resolves to null if the handler may run: after a step-up in the last five minutes. With `confirm`,
     * only after one that showed this text, and only once. A posted `form` is posted again after the prompt.
     * @param {Visit} visit @param {string} [confirm] @param {string[][]} [form]
     * @returns {Promise<Reply | null>}
     */
    stepUp(visit: Visit, confirm?: string, form?: string[][]): Promise<Reply | null>;
    /** The link to the user's settings, which lead `backTo` a path or to the linking page. @param {string} [backTo] */
    settingsUrl(backTo?: string): string;
    /** The same for any login. Without a session the link names its user, and is good for five minutes. @param {Visit} visit */
    settingsUrlOf(visit: Visit): Promise<string>;
}
