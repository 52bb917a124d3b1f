import * as pages from './pages.js';
export type Login = import('./logins.js').Login;
export type PromptState = import('./prompts.js').PromptState;
export type Bearer = import('./visits.js').Bearer;
export type Visit = import('./visits.js').Visit;
export declare class Tokens {
    #private;
    constructor(mode: string | undefined, passes: import('./passes.js').Passes, rechecks: import('./rechecks.js').Rechecks, links: (visit: Visit) => import('./links.js').Links);
    warn(): void;
    bearers(visit: Visit): import("./visits.js").Bearer[];
    held(visit: Visit): Promise<import("./visits.js").Bearer | null>;
    passed(visit: Visit, { user, isRequired }: Bearer): Promise<import("./logins.js").Login | null>;
    keep(visit: Visit, login: Login): Promise<void>;
    link(visit: Visit, { user, isRequired }: Bearer, promptState: PromptState): Promise<string | null>;
    ask(visit: Visit, bearer: Bearer, promptState: PromptState): Promise<pages.Reply>;
    readable(visit: Visit, answer: import('./pages.js').Reply): pages.Reply;
}
