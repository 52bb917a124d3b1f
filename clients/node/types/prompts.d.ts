import * as pages from './pages.js';
export type Login = import('./logins.js').Login;
export type Reply = import('./pages.js').Reply;
export type Visit = import('./visits.js').Visit;
export type PromptState = {
    purpose: 'login' | 'step-up' | 'settings';
    next: string;
    /**
     * To confirm.
     */
    text?: string;
    /**
     * What is posted again, in place of going to `next`.
     */
    post?: {
        action: string;
        form: string[][];
    };
    login?: string;
    /**
     * Of PKCE.
     */
    verifier?: string;
    subject?: string;
    /**
     * The app demands MFA of this user.
     */
    required?: boolean;
};
export type Labels = Record<string, string | null | undefined>;
export declare class Prompts {
    #private;
    redirectUri: string;
    /**
     * @param {import('./settings.js').Settings} settings With one redirect URI.
     * @param {import('./sessions.js').Sessions} sessions
     * @param {(problem: import('./pages.js').Problem) => string} [page]
     */
    constructor(settings: import('./settings.js').Settings, sessions: import('./sessions.js').Sessions, page?: (problem: import('./pages.js').Problem) => string);
    /** An address of this site that begins a prompt for a login or for the settings. @param {PromptState} promptState */
    plainLink({ purpose, next }: PromptState): string;
    /** Sends a page to the prompt. A script or a socket is only told where to go. @param {Visit} visit @param {Login} login @param {PromptState} promptState */
    ask(visit: Visit, login: Login, promptState: PromptState): Promise<pages.Reply>;
    /** Answers with the link, and makes no call. @param {Visit} visit @param {string} link */
    tell(visit: Visit, link: string): pages.Reply;
    /** Answers a request to the redirect URI's path. @param {Visit} visit @param {Login | null} login @returns {Promise<Reply>} */
    serve(visit: Visit, login: Login | null): Promise<Reply>;
    /** @param {unknown} sealed @returns {Promise<any>} */
    open(sealed: unknown): Promise<any>;
    toFrontPage(): pages.Reply;
    /** Resolves to the prompt's address. Its `state` is `asked`, behind `prefix`. @param {PromptState} asked @param {Labels} labels */
    push(asked: PromptState, labels: Labels, prefix?: string): Promise<string>;
    /**
     * Resolves to the login with what the prompt's answer is good for, or rejects with an MfaError.
     * @param {Login} login @param {PromptState} promptState @param {URLSearchParams} query @returns {Promise<Login>}
     */
    accept(login: Login, promptState: PromptState, query: URLSearchParams): Promise<Login>;
    /**
     * Resolves to the ID token's claims. Rejects with an MfaError unless the prompt was passed as asked.
     * @param {Login} login @param {string} code @param {Pick<PromptState, 'purpose' | 'text' | 'verifier' | 'required'>} promptState
     */
    redeem(login: Login, code: string, { purpose, text, verifier, required }: Pick<PromptState, 'purpose' | 'text' | 'verifier' | 'required'>): Promise<import("jose").JWTPayload>;
    /** @param {Login} login @param {PromptState} promptState @param {unknown} error */
    failure(login: Login, promptState: PromptState, error: unknown): Promise<pages.Reply>;
    /** For a text that the prompt would refuse. As a rule, the user typed part of it. @param {Visit} visit @param {Login} login */
    unshowable(visit: Visit, login: Login): Promise<pages.Reply>;
}
/** What the service is told of the user. An impersonator keeps their own labels. @param {Visit} visit @param {import('./visits.js').User | null} user @returns {Labels} */
export declare function labelsOf(visit: Visit, user: import('./visits.js').User | null): Labels;
/** Logs an MfaError, and throws any other. @param {unknown} error @returns {import('./pages.js').Reason} */
export declare function logged(error: unknown): import('./pages.js').Reason;
