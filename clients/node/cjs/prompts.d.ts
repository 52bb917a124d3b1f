import * as pages from './pages.js';
export type Login = import('./logins.js').Login;
export type Reply = import('./pages.js').Reply;
export type Visit = import('./visits.js').Visit;
export type PromptState = {
    purpose: 'login' | 'step-up' | 'settings';
    next: string;
    text?: string;
    post?: {
        action: string;
        form: string[][];
    };
    login?: string;
    verifier?: string;
    subject?: string;
    required?: boolean;
};
export type Labels = Record<string, string | null | undefined>;
export declare class Prompts {
    #private;
    redirectUri: string;
    constructor(settings: import('./settings.js').Settings, sessions: import('./sessions.js').Sessions, page?: (problem: import('./pages.js').Problem) => string);
    plainLink({ purpose, next }: PromptState): string;
    ask(visit: Visit, login: Login, promptState: PromptState): Promise<pages.Reply>;
    tell(visit: Visit, link: string): pages.Reply;
    serve(visit: Visit, login: Login | null): Promise<Reply>;
    open(sealed: unknown): Promise<any>;
    toFrontPage(): pages.Reply;
    push(asked: PromptState, labels: Labels, prefix?: string): Promise<string>;
    accept(login: Login, promptState: PromptState, query: URLSearchParams): Promise<Login>;
    redeem(login: Login, code: string, { purpose, text, verifier, required }: Pick<PromptState, 'purpose' | 'text' | 'verifier' | 'required'>): Promise<import("jose").JWTPayload>;
    failure(login: Login, promptState: PromptState, error: unknown): Promise<pages.Reply>;
    unshowable(visit: Visit, login: Login): Promise<pages.Reply>;
}
export declare function labelsOf(visit: Visit, user: import('./visits.js').User | null): Labels;
export declare function logged(error: unknown): import('./pages.js').Reason;
