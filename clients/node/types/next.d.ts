import { Gate } from './gate.js';
export type Found = import('./visits.js').Found;
export type NextOptions = {
    /**
     * From NextAuth's token to an id or a user. By default it is `sub`.
     */
    user?: (token: Record<string, any>) => Found;
    /**
     * The paths that a held user may reach. One that ends in `*` stands for all below.
     */
    exempt?: readonly string[];
    /**
     * Whether this user must have MFA, in an app where it is optional.
     */
    required?: (token: Record<string, any>) => unknown;
    /**
     * Says that ids which look like Auth.js's made-up ones come from your database.
     */
    idsLast?: boolean;
    /**
     * NextAuth's, if it is not in NEXTAUTH_SECRET, AUTH_SECRET or AUTH_SECRET_1 to 3.
     */
    secret?: string | string[];
    /**
     * Where NextAuth's routes are, if not at /api/auth.
     */
    authPath?: string;
    /**
     * The name of NextAuth's session cookie, if it does not end in `.session-token`.
     */
    cookieName?: string;
    /**
     * The domain of NextAuth's session cookie, if it has one.
     */
    cookieDomain?: string;
    /**
     * That of NextAuth's session cookie, which the gate sets again.
     */
    cookieSameSite?: 'lax' | 'strict' | 'none';
};
export type Options = NextOptions & import('./gate.js').GateOptions;
/**
 * Holds every request of a signed-in user until this login has passed the prompt. Throws if a
 * setting is missing. Give `stepUp` and `requireStepUp` the same options.
 * @param {Options} [options]
 * @returns {((request: Request) => Promise<Response>) & { gate: Gate }}
 */
export declare function mfa(options?: Options): ((request: Request) => Promise<Response>) & {
    gate: Gate;
};
/**
 * Lets a route handler run only after a step-up in the last five minutes. `confirm` is what the
 * prompt shows. Passing then runs the handler once, for that text alone.
 * @template {unknown[]} Rest
 * @param {(request: any, ...rest: Rest) => Response | Promise<Response>} handler
 * @param {Options & { confirm?: string | ((request: Request) => string | Promise<string>) }} [options]
 * @returns {(request: Request, ...rest: Rest) => Promise<Response>}
 */
export declare function stepUp<Rest extends unknown[]>(handler: (request: any, ...rest: Rest) => Response | Promise<Response>, { confirm, ...options }?: Options & {
    confirm?: string | ((request: Request) => string | Promise<string>);
}): (request: Request, ...rest: Rest) => Promise<Response>;
/**
 * The same for a server action or a page: call it first. Unless the user has stepped up, it
 * redirects to the prompt. That leads `backTo` a path, or to the page of the action.
 * @param {Options & { confirm?: string, backTo?: string }} [options]
 */
export declare function requireStepUp({ confirm, backTo, ...options }?: Options & {
    confirm?: string;
    backTo?: string;
}): Promise<void>;
