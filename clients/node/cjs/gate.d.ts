import { Users } from './users.js';
export type Login = import('./logins.js').Login;
export type Reply = import('./pages.js').Reply;
export type PromptState = import('./prompts.js').PromptState;
export type Visit = import('./visits.js').Visit;
export type GateOptions = Partial<import('./settings.js').Settings> & {
    page?: (problem: import('./pages.js').Problem) => string;
    signOutUrl?: string;
};
export declare class Gate {
    #private;
    settings: import("./settings.js").Settings;
    users: Users;
    constructor(options?: GateOptions);
    isOwn(path: string): boolean;
    redirectUriOf(visit: Visit): string;
    knows(visit: Visit): boolean;
    letsThrough(visit: Visit): boolean;
    check(visit: Visit): Promise<Reply | null>;
    serveAnyone(visit: Visit): Promise<Reply | null>;
    checkTokens(visit: Visit): Promise<Reply | null>;
    noticeTokens(visit: Visit, status: number): void;
    checkResponse(visit: Visit, status: number): Reply | null;
    requirePassed(visit: Visit): Promise<void>;
    signedIn(visit: Visit, before?: Login): void;
    signingIn(visit: Visit): void;
    stepUp(visit: Visit, confirm?: string, form?: string[][]): Promise<Reply | null>;
    settingsUrl(backTo?: string): string;
    settingsUrlOf(visit: Visit): Promise<string>;
}
