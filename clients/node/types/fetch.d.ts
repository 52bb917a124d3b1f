import { Gate } from './gate.js';
export type Found = import('./visits.js').Found;
export type FetchOptions = {
    /**
     * Returns who is signed in by a cookie. Name their `login` too.
     */
    user?: (request: Request, context: any) => Found | Promise<Found>;
    /**
     * Returns the user of a token that the app has checked, or its claims. MFA_TOKENS decides about them.
     */
    tokenUser?: (request: Request, context: any) => unknown;
    /**
     * Whether the request's credential needs no MFA.
     */
    machine?: (request: Request, context: any) => unknown;
    /**
     * Whether a user must have MFA, in an app where it is optional. It takes what `user` or `tokenUser` has returned.
     */
    required?: (found: any) => unknown;
    /**
     * The paths that a held user may reach. One that ends in `*` stands for all below.
     */
    exempt?: readonly string[];
    /**
     * Says that ids which look like Auth.js's made-up ones come from your database.
     */
    idsLast?: boolean;
};
/** @typedef {import('./visits.js').Found} Found */
/**
 * Each function takes the request, and whatever you gave the gate beside it.
 * @typedef {object} FetchOptions
 * @property {(request: Request, context: any) => Found | Promise<Found>} [user] Returns who is signed in by a cookie. Name their `login` too.
 * @property {(request: Request, context: any) => unknown} [tokenUser] Returns the user of a token that the app has checked, or its claims. MFA_TOKENS decides about them.
 * @property {(request: Request, context: any) => unknown} [machine] Whether the request's credential needs no MFA.
 * @property {(found: any) => unknown} [required] Whether a user must have MFA, in an app where it is optional. It takes what `user` or `tokenUser` has returned.
 * @property {readonly string[]} [exempt] The paths that a held user may reach. One that ends in `*` stands for all below.
 * @property {boolean} [idsLast] Says that ids which look like Auth.js's made-up ones come from your database.
 */
/**
 * Returns a function that resolves to the Response to send in the app's place, or to null to go on.
 * Give it every request, and those to the redirect URI before anything can refuse them. Throws if a setting is missing.
 * @param {FetchOptions & import('./gate.js').GateOptions} options
 */
export declare function mfa(options: FetchOptions & import('./gate.js').GateOptions): ((request: Request, context?: unknown) => Promise<Response | null>) & {
    gate: Gate;
    /**
     * Resolves to null if the handler may run: after a step-up in the last five minutes. With `confirm`, only
     * after one that showed this text, and only once.
     * @param {Request} request @param {unknown} [context] @param {{ confirm?: string }} [step]
     */
    stepUp(request: Request, context?: unknown, { confirm }?: {
        confirm?: string;
    }): Promise<Response | null>;
    /** Rejects with Held unless someone is signed in and has passed. @param {Request} request @param {unknown} [context] */
    requirePassed: (request: Request, context?: unknown) => Promise<void>;
    /** Resolves to a link to the user's settings, which is good for five minutes. @param {Request} request @param {unknown} [context] */
    settingsUrl: (request: Request, context?: unknown) => Promise<string>;
};
