export type Middleware = (req: any, res: any, next: (error?: unknown) => void) => void;
/**
 * Has Express call `onMount` with the app, if the middleware is given to `app.use`. Express does so
 * for whatever looks like an app.
 * @template {Middleware} T @param {T} middleware @param {(app: any) => void} onMount @returns {T}
 */
export declare const tellingOfMount: <T extends Middleware>(middleware: T, onMount: (app: any) => void) => T;
/** Runs `look` before each middleware and handler of the app, as a middleware of its own. @param {any} app @param {Middleware} look */
export declare function lookBeforeEachHandler(app: any, look: Middleware): void;
/** Says which of the app's routes come before the gate. Call it when the gate is the last. @param {any} app @param {readonly string[]} exempt */
export declare function reportEarlierRoutes(app: any, exempt: readonly string[]): void;
