import { Visit } from './visits.js';
export type Found = import('./visits.js').Found;
export type User = import('./visits.js').User;
export type ExpressOptions = {
    /**
     * Returns who is signed in, as an id or a user. Without it, Passport says.
     */
    user?: (req: any) => Found | Promise<Found>;
    /**
     * Whether a user must have MFA, in an app where it is optional. It takes Passport's user, or what `user` has returned.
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
export declare class ExpressVisit extends Visit {
    #private;
    gate: import("./gate.js").Gate;
    /** @param {any} req @param {import('./gate.js').Gate} gate @param {ExpressOptions} options */
    constructor(req: any, gate: import('./gate.js').Gate, options: ExpressOptions);
    /** Call it before the gate looks. It returns a promise only if `user` does. @returns {Promise<void> | undefined} */
    findUser(): Promise<void> | undefined;
    /** @param {string} name */
    header(name: string): string;
    user(): import("./visits.js").User | null;
    requiresMfa(): boolean;
    addressOfDoubtfulId(): string | null;
    /** @param {string} name */
    load(name: string): any;
    /** @param {object | undefined} login @param {string} name */
    store(login: object | undefined, name: string): void;
    signOut(): Promise<void>;
    renewSession(): Promise<void>;
    discardNewSession(): void;
    isExempt(): boolean;
}
/** Whom Passport has in this session, as text that needs no request to find. @param {any} session */
export declare function passportKey(session: any): string | undefined;
/** @param {(done: (error?: unknown) => void) => void} work @returns {Promise<void>} */
export declare const untilDone: (work: (done: (error?: unknown) => void) => void) => Promise<void>;
