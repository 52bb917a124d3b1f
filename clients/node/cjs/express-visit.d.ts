import { Visit } from './visits.js';
export type Found = import('./visits.js').Found;
export type User = import('./visits.js').User;
export type ExpressOptions = {
    user?: (req: any) => Found | Promise<Found>;
    tokenUser?: (req: any) => unknown;
    machine?: (req: any) => unknown;
    required?: (user: any) => unknown;
    exempt?: readonly string[];
    idsLast?: boolean;
};
export declare class ExpressVisit extends Visit {
    #private;
    gate: import("./gate.js").Gate;
    hasSession: boolean;
    constructor(req: any, gate: import('./gate.js').Gate, options: ExpressOptions);
    noteSignIn(): void;
    findUser(): Promise<void> | undefined;
    get hasCookieLogin(): boolean;
    get hasMissedToken(): boolean;
    get mayHaveNewToken(): boolean;
    findBearers(): Promise<void>;
    get notedTokens(): any[];
    bearers(): import("./visits.js").Bearer[];
    header(name: string): string;
    user(): import("./visits.js").User | null;
    requiresMfa(): boolean;
    addressOfDoubtfulId(user: User): string | null;
    load(name: string): any;
    store(login: object | undefined, name: string): void;
    signOut(): Promise<void>;
    renewSession(): Promise<void>;
    saveSession(): Promise<void>;
    discardNewSession(): void;
    isExempt(): boolean;
}
export declare function passportKey(session: any): string | undefined;
