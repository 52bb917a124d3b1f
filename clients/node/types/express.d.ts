import { Gate } from './gate.js';
export type Reply = import('./pages.js').Reply;
export type Answer = import('./pages.js').Reply;
export type Found = import('./visits.js').Found;
export type Middleware = import('./express-router.js').Middleware;
export type ExpressOptions = import('./express-visit.js').ExpressOptions;
/**
 * Holds every request of a signed-in user until this login has passed the prompt. Throws if a
 * setting is missing. The middleware's `gate` has `users` and `settingsUrl`. Its `requirePassed` makes
 * the same checks for a socket or a resolver, and rejects with Held unless the user has passed. Its
 * `settingsUrl` resolves to a link to the settings of the request's user, who need have no session.
 * @param {ExpressOptions & import('./gate.js').GateOptions} [options]
 * @returns {Middleware & { gate: Gate, requirePassed: (req: any) => Promise<void>, settingsUrl: (req: any) => Promise<string> }}
 */
export declare function mfa(options?: ExpressOptions & import('./gate.js').GateOptions): Middleware & {
    gate: Gate;
    requirePassed: (req: any) => Promise<void>;
    settingsUrl: (req: any) => Promise<string>;
};
/**
 * Lets the handlers after it run only after a step-up in the last five minutes. Put it after the body parser.
 * @param {object} [options]
 * @param {string | ((req: any) => string | Promise<string>)} [options.confirm] What the prompt shows.
 *   Passing then runs the handlers once, for that text alone.
 * @returns {Middleware}
 */
export declare function stepUp({ confirm }?: {
    confirm?: string | ((req: any) => string | Promise<string>);
}): Middleware;
/**
 * Whether the session's present user has passed, and was rechecked in the last five minutes. It
 * cannot wait for the service, so prefer the middleware's `requirePassed`.
 * @param {any} session
 */
export declare const hasPassed: (session: any) => boolean;
