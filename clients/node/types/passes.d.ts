export type Login = import('./logins.js').Login;
export type Visit = import('./visits.js').Visit;
/** @typedef {import('./logins.js').Login} Login */
/** @typedef {import('./visits.js').Visit} Visit */
export declare const HEADER = "MFA-Pass";
export declare const LIFETIME_MS: number;
/** A pass comes in `HEADER` or in a cookie, and is renewed the way that it came. */
export declare class Passes {
    #private;
    /** @param {import('./settings.js').Settings} settings */
    constructor(settings: import('./settings.js').Settings);
    /** @param {Login} login */
    seal(login: Login): Promise<string>;
    /** Resolves to null if it is not this app's, or has run out. @param {string | undefined} sealed @returns {Promise<Login | null>} */
    open(sealed: string | undefined): Promise<Login | null>;
    /** The request's pass, whoever's it is. @param {Visit} visit */
    brought(visit: Visit): Promise<import("./logins.js").Login | null>;
    /** @param {Visit} visit @param {Login} login */
    give(visit: Visit, login: Login): Promise<void>;
    /** @param {Visit} visit */
    takeBack(visit: Visit): void;
    /** With __Host-, no other host of the domain can set the cookie. It needs https. @param {string} cookie */
    nameOf(cookie: string): string;
    /** @param {Visit} visit @param {string} name @param {string} value @param {number} milliseconds */
    setCookie(visit: Visit, name: string, value: string, milliseconds: number): void;
}
