import { Visit } from './visits.js';
export type Found = import('./visits.js').Found;
export type User = import('./visits.js').User;
export type ExpressOptions = {
    /**
     * Returns who is signed in, as an id or a user. Without it, Passport says.
     */
    user?: (req: any) => Found | Promise<Found>;
    /**
     * Returns the user of a token that the app has checked, or its claims. Otherwise `req.auth` and `req.user` say.
     */
    tokenUser?: (req: any) => unknown;
    /**
     * Whether the request's credential needs no MFA.
     */
    machine?: (req: any) => unknown;
    /**
     * Whether a user must have MFA, in an app where it is optional. It takes the user or the claims that the gate has found.
     */
    required?: (user: any) => unknown;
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
/** @typedef {import('./visits.js').User} User */
/**
 * @typedef {object} ExpressOptions
 * @property {(req: any) => Found | Promise<Found>} [user] Returns who is signed in, as an id or a user. Without it, Passport says.
 * @property {(req: any) => unknown} [tokenUser] Returns the user of a token that the app has checked, or its claims. Otherwise `req.auth` and `req.user` say.
 * @property {(req: any) => unknown} [machine] Whether the request's credential needs no MFA.
 * @property {(user: any) => unknown} [required] Whether a user must have MFA, in an app where it is optional. It takes the user or the claims that the gate has found.
 * @property {readonly string[]} [exempt] The paths that a held user may reach. One that ends in `*` stands for all below.
 * @property {boolean} [idsLast] Says that ids which look like Auth.js's made-up ones come from your database.
 */
export declare class ExpressVisit extends Visit {
    #private;
    gate: import("./gate.js").Gate;
    hasSession: boolean;
    /** @param {any} req @param {import('./gate.js').Gate} gate @param {ExpressOptions} options */
    constructor(req: any, gate: import('./gate.js').Gate, options: ExpressOptions);
    /** Call it after a sign-in. One by a header does not pass for one by a form. */
    noteSignIn(): void;
    /** Call it before the gate looks. It returns a promise only if `user` does. @returns {Promise<void> | undefined} */
    findUser(): Promise<void> | undefined;
    /** Whether `user` names the users of a login that keeps no session. */
    get hasCookieLogin(): boolean;
    /** Whether a handler has accepted a token and answered, with no step between at which the gate could look. */
    get hasMissedToken(): boolean;
    /** Whether a middleware may have accepted a token since the last look. */
    get mayHaveNewToken(): boolean;
    /** Call it before the gate looks for tokens. */
    findBearers(): Promise<void>;
    /** Where express-jwt, express-oauth2-jwt-bearer and Passport's strategies put what they have accepted. @returns {any[]} */
    get notedTokens(): any[];
    bearers(): import("./visits.js").Bearer[];
    /** @param {string} name */
    header(name: string): string;
    user(): import("./visits.js").User | null;
    requiresMfa(): boolean;
    /** @param {User} user */
    addressOfDoubtfulId(user: User): string | null;
    /** @param {string} name */
    load(name: string): any;
    /** @param {object | undefined} login @param {string} name */
    store(login: object | undefined, name: string): void;
    signOut(): Promise<void>;
    renewSession(): Promise<void>;
    saveSession(): Promise<void>;
    discardNewSession(): void;
    isExempt(): boolean;
}
/** Whom Passport has in this session, as text that needs no request to find. @param {any} session */
export declare function passportKey(session: any): string | undefined;
