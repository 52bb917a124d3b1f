import * as pages from './pages.js';
export type Login = import('./logins.js').Login;
export type Answer = import('./pages.js').Answer;
export type Visit = import('./visits.js').Visit;
export type Errand = {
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
    plainLink({ purpose, next }: Errand): string;
    ask(visit: Visit, login: Login, errand: Errand): Promise<pages.Answer>;
    tell(visit: Visit, link: string): pages.Answer;
    serve(visit: Visit, login: Login | null): Promise<Answer>;
    open(sealed: unknown): Promise<any>;
    toFrontPage(): pages.Answer;
    push(asked: Errand, labels: Labels, prefix?: string): Promise<string>;
    accept(login: Login, errand: Errand, query: URLSearchParams): Promise<Login>;
    redeem(login: Login, code: string, { purpose, text, verifier, required }: Pick<Errand, 'purpose' | 'text' | 'verifier' | 'required'>): Promise<import("jose").JWTPayload>;
    failure(login: Login, errand: Errand, error: unknown): Promise<pages.Answer>;
    unshowable(visit: Visit, login: Login): Promise<pages.Answer>;
}
export declare function labelsOf(visit: Visit, user: import('./visits.js').User | null): Labels;
export declare function logged(error: unknown): import('./pages.js').Reason;
