import * as pages from './pages.js';
export type Login = import('./logins.js').Login;
export type Answer = import('./pages.js').Answer;
export type Visit = import('./visits.js').Visit;
export type Errand = {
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
};
export declare class Prompts {
    #private;
    /**
     * @param {import('./settings.js').Settings} settings
     * @param {import('./service.js').Service} service
     * @param {(problem: import('./pages.js').Problem) => string} [page]
     */
    constructor(settings: import('./settings.js').Settings, service: import('./service.js').Service, page?: (problem: import('./pages.js').Problem) => string);
    /** An address of this site that begins a prompt for a login or for the settings. @param {Errand} errand */
    plainLink({ purpose, next }: Errand): string;
    /** Sends a page to the prompt. A script or a socket is only told where to go. @param {Visit} visit @param {Login} login @param {Errand} asked */
    ask(visit: Visit, login: Login, asked: Errand): Promise<pages.Answer>;
    /** Answers a request to the redirect URI's path. @param {Visit} visit @param {Login | null} login @returns {Promise<Answer>} */
    serve(visit: Visit, login: Login | null): Promise<Answer>;
    toFrontPage(): pages.Answer;
    /**
     * Resolves to the ID token's claims. Rejects with an MfaError unless the prompt was passed as asked.
     * @param {Login} login @param {string} code @param {Pick<Errand, 'purpose' | 'text' | 'verifier'>} errand
     */
    redeem(login: Login, code: string, { purpose, text, verifier }: Pick<Errand, 'purpose' | 'text' | 'verifier'>): Promise<any>;
    /** @param {Login} login @param {Errand} errand @param {unknown} error */
    failure(login: Login, errand: Errand, error: unknown): Promise<pages.Answer>;
    /** For a text that the prompt would refuse. As a rule, the user typed part of it. @param {Login} login @param {string} next */
    unshowable(login: Login, next: string): Promise<pages.Answer>;
}
