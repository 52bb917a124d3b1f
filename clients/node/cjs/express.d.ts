import { Gate } from './gate.js';
export type Reply = import('./pages.js').Reply;
export type Answer = import('./pages.js').Reply;
export type Found = import('./visits.js').Found;
export type Middleware = import('./express-router.js').Middleware;
export type ExpressOptions = import('./express-visit.js').ExpressOptions;
export declare function mfa(options?: ExpressOptions & import('./gate.js').GateOptions): Middleware & {
    gate: Gate;
    requirePassed: (req: any) => Promise<void>;
    settingsUrl: (req: any) => Promise<string>;
};
export declare function stepUp({ confirm }?: {
    confirm?: string | ((req: any) => string | Promise<string>);
}): Middleware;
export declare const hasPassed: (session: any) => boolean;
