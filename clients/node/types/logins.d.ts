export type Login = {
    id: string;
    user: string;
    /**
     * Whose factor counts.
     */
    subject: string;
    /**
     * The app's own name for this login, if it gave one.
     */
    login?: string;
    /**
     * The client id of the gate that keeps it.
     */
    app?: string;
    /**
     * The service's when the prompt was passed. There is none while it is held.
     */
    epoch?: string;
    /**
     * As in the ID token. Version 0.3.0 kept none.
     */
    acr?: string;
    /**
     * The ID token's, by which the service knows what the pass stands on.
     */
    proof?: string;
    recheckAt?: number;
    /**
     * After a step-up.
     */
    freshUntil?: number;
    /**
     * Where the browser was sent when it passed.
     */
    landing?: {
        target: string;
        until: number;
    };
    /**
     * When the pass of a login without a session ends.
     */
    until?: number;
    confirmations?: Confirmation[];
};
export type Confirmation = {
    text: string;
    until: number;
    code?: string;
    verifier?: string;
};
/**
 * @typedef {object} Login
 * @property {string} id
 * @property {string} user
 * @property {string} subject Whose factor counts.
 * @property {string} [login] The app's own name for this login, if it gave one.
 * @property {string} [app] The client id of the gate that keeps it.
 * @property {string} [epoch] The service's when the prompt was passed. There is none while it is held.
 * @property {string} [acr] As in the ID token. Version 0.3.0 kept none.
 * @property {string} [proof] The ID token's, by which the service knows what the pass stands on.
 * @property {number} [recheckAt]
 * @property {number} [freshUntil] After a step-up.
 * @property {{ target: string, until: number }} [landing] Where the browser was sent when it passed.
 * @property {number} [until] When the pass of a login without a session ends.
 * @property {Confirmation[]} [confirmations]
 */
/**
 * It has the prompt's code, unused, which the service takes exactly once.
 * @typedef {{ text: string, until: number, code?: string, verifier?: string }} Confirmation
 */
export declare const SESSION_KEY = "mfaGate";
export declare const RECHECK_MS: number;
export declare const FRESH_MS: number;
/** @param {import('./visits.js').User} user @returns {Login} */
export declare const newLogin: (user: import('./visits.js').User) => Login;
/** The same user's, held. @param {Login} login @returns {Login} */
export declare const anew: ({ user, subject, login }: Login) => Login;
/** Whether the user passed a factor, now or in a browser that is remembered. @param {Login} login */
export declare const hasFactor: ({ acr }: Login) => boolean;
/** @param {Login | undefined} login @param {import('./visits.js').User} user @returns {login is Login} */
export declare const isOf: (login: Login | undefined, user: import('./visits.js').User) => login is Login;
/** @param {Login} login @param {Record<string, any>} claims Of the ID token. @param {string} [target] @returns {Login} */
export declare const admitted: (login: Login, { epoch, acr, proof }: Record<string, any>, target?: string) => Login;
/** @param {Login | undefined} login @param {string} target */
export declare const hasJustLandedAt: (login: Login | undefined, target: string) => boolean;
/** @param {Login} login @param {string} text @returns {Login} */
export declare const withoutConfirmation: (login: Login, text: string) => Login;
/** @param {Login} login @param {Omit<Confirmation, 'until'>} proof @returns {Login} */
export declare function withConfirmation(login: Login, proof: Omit<Confirmation, 'until'>): Login;
