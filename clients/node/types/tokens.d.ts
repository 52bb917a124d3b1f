import * as pages from './pages.js';
export type Login = import('./logins.js').Login;
export type PromptState = import('./prompts.js').PromptState;
export type Bearer = import('./visits.js').Bearer;
export type Visit = import('./visits.js').Visit;
export declare class Tokens {
    #private;
    /**
     * @param {string | undefined} mode @param {import('./passes.js').Passes} passes
     * @param {import('./rechecks.js').Rechecks} rechecks @param {(visit: Visit) => import('./links.js').Links} links
     */
    constructor(mode: string | undefined, passes: import('./passes.js').Passes, rechecks: import('./rechecks.js').Rechecks, links: (visit: Visit) => import('./links.js').Links);
    /** Says once that a token has gone through unchecked. */
    warn(): void;
    /** Those of the request's users who need a pass. @param {Visit} visit */
    bearers(visit: Visit): import("./visits.js").Bearer[];
    /** The first of them who has none. @param {Visit} visit */
    held(visit: Visit): Promise<import("./visits.js").Bearer | null>;
    /** The request's pass, if it is of this user and login, and still holds. @param {Visit} visit @param {Bearer} bearer */
    passed(visit: Visit, { user, isRequired }: Bearer): Promise<import("./logins.js").Login | null>;
    /** @param {Visit} visit @param {Login} login */
    keep(visit: Visit, login: Login): Promise<void>;
    /** @param {Visit} visit @param {Bearer} bearer @param {PromptState} promptState */
    link(visit: Visit, { user, isRequired }: Bearer, promptState: PromptState): Promise<string | null>;
    /** Says where the prompt is. This makes no call. @param {Visit} visit @param {Bearer} bearer @param {PromptState} promptState */
    ask(visit: Visit, bearer: Bearer, promptState: PromptState): Promise<pages.Reply>;
    /** @param {Visit} visit @param {import('./pages.js').Reply} answer */
    readable(visit: Visit, answer: import('./pages.js').Reply): pages.Reply;
}
