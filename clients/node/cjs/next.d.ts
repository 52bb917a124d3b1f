import { Gate } from './gate.js';
export type Found = import('./visits.js').Found;
export type NextOptions = {
    user?: (token: Record<string, any>) => Found;
    exempt?: readonly string[];
    required?: (token: Record<string, any>) => unknown;
    idsLast?: boolean;
    secret?: string | string[];
    authPath?: string;
    cookieName?: string;
    cookieDomain?: string;
    cookieSameSite?: 'lax' | 'strict' | 'none';
};
export type Options = NextOptions & import('./gate.js').GateOptions;
export declare function mfa(options?: Options): ((request: Request) => Promise<Response>) & {
    gate: Gate;
};
export declare function stepUp<Rest extends unknown[]>(handler: (request: any, ...rest: Rest) => Response | Promise<Response>, { confirm, ...options }?: Options & {
    confirm?: string | ((request: Request) => string | Promise<string>);
}): (request: Request, ...rest: Rest) => Promise<Response>;
export declare function requireStepUp({ confirm, backTo, ...options }?: Options & {
    confirm?: string;
    backTo?: string;
}): Promise<void>;
