import { Visit } from './visits.js';
export type Found = import('./visits.js').Found;
export type User = import('./visits.js').User;
export type ExpressOptions = {
    user?: (req: any) => Found | Promise<Found>;
    required?: (user: any) => unknown;
    exempt?: readonly string[];
    idsLast?: boolean;
};
export declare class ExpressVisit extends Visit {
    #private;
    gate: import("./gate.js").Gate;
    constructor(req: any, gate: import('./gate.js').Gate, options: ExpressOptions);
    findUser(): Promise<void> | undefined;
    header(name: string): string;
    user(): import("./visits.js").User | null;
    requiresMfa(): boolean;
    addressOfDoubtfulId(): string | null;
    load(name: string): any;
    store(login: object | undefined, name: string): void;
    signOut(): Promise<void>;
    renewSession(): Promise<void>;
    discardNewSession(): void;
    isExempt(): boolean;
}
export declare function passportKey(session: any): string | undefined;
export declare const untilDone: (work: (done: (error?: unknown) => void) => void) => Promise<void>;
