import { Gate } from './gate.js';
export type Answer = import('./pages.js').Answer;
export type Found = import('./visits.js').User | import('./visits.js').Id | null | undefined;
export type Middleware = (req: any, res: any, next: (error?: unknown) => void) => void;
export type ExpressOptions = {
    /**
     * Returns who is signed in, as an id or a user. Without it, Passport says.
     */
    user?: (req: any) => Found;
    /**
     * The paths that a held user may reach. One that ends in `*` stands for all below.
     */
    exempt?: readonly string[];
};
/**
 * Holds every request of a signed-in user until this login has passed the prompt. Throws if a
 * setting is missing. The middleware's `gate` has `users` and `settingsUrl`.
 * @param {ExpressOptions & import('./gate.js').GateOptions} [options]
 * @returns {Middleware & { gate: Gate }}
 */
export declare function mfa(options?: ExpressOptions & import('./gate.js').GateOptions): Middleware & {
    gate: Gate;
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
/** For code that no middleware guards, such as a WebSocket's upgrade. It makes no recheck. @param {any} session */
export declare const hasPassed: (session: any) => boolean;
