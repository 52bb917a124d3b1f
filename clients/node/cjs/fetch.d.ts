import { Gate } from './gate.js';
export type Found = import('./visits.js').Found;
export type FetchOptions = {
    user?: (request: Request, context: any) => Found | Promise<Found>;
    tokenUser?: (request: Request, context: any) => unknown;
    machine?: (request: Request, context: any) => unknown;
    required?: (found: any) => unknown;
    exempt?: readonly string[];
    idsLast?: boolean;
};
export declare function mfa(options: FetchOptions & import('./gate.js').GateOptions): ((request: Request, context?: unknown) => Promise<Response | null>) & {
    gate: Gate;
    stepUp(request: Request, context?: unknown, { confirm }?: {
        confirm?: string;
    }): Promise<Response | null>;
    requirePassed: (request: Request, context?: unknown) => Promise<void>;
    settingsUrl: (request: Request, context?: unknown) => Promise<string>;
};
