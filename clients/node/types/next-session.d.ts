export type Session = {
    /**
     * Of its cookie. It is empty for a token in the Authorization header.
     */
    name: string;
    /**
     * That opened it.
     */
    secret: string;
    salt: string;
    token: Record<string, any>;
    login?: object;
};
export declare class SessionCookies {
    #private;
    /** @param {import('./settings.js').Settings} settings @param {{ secret?: string | string[], cookieDomain?: string, cookieName?: string, cookieSameSite?: string }} options */
    constructor(settings: import('./settings.js').Settings, { secret, cookieDomain, cookieName, cookieSameSite }: {
        secret?: string | string[];
        cookieDomain?: string;
        cookieName?: string;
        cookieSameSite?: string;
    });
    /**
     * Finds the request's session. `unjudged` has the names of the cookies that the
     * app must not see, since it might take another user from them than the gate did.
     * @param {Headers} headers
     * @returns {Promise<{ session: Session | null, unjudged: string[], dropsBearer: boolean }>}
     */
    read(headers: Headers): Promise<{
        session: Session | null;
        unjudged: string[];
        dropsBearer: boolean;
    }>;
    /**
     * The Set-Cookie headers that give `session` this login, or that end it if `login` is null.
     * @param {Headers} headers @param {Session} session @param {object | undefined | null} login
     */
    write(headers: Headers, { name, secret, salt, token }: Session, login: object | undefined | null): Promise<string[]>;
}
/** The Cookie header without these cookies and their chunks. @param {Headers} headers @param {string[]} names */
export declare const cookiesWithout: (headers: Headers, names: string[]) => string;
/** @param {Headers} headers */
export declare function pairs(headers: Headers): string[][];
