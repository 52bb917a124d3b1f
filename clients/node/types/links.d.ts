import { Origins } from './origins.js';
export type Login = import('./logins.js').Login;
export type Reply = import('./pages.js').Reply;
export type Visit = import('./visits.js').Visit;
export type PromptState = import('./prompts.js').PromptState & {
    user: import('./visits.js').User;
    issued: number;
    browser?: string;
    challenge?: string;
};
export declare class Links {
    #private;
    origins: Origins;
    /**
     * @param {import('./settings.js').Settings} settings With one redirect URI.
     * @param {import('./prompts.js').Prompts} prompts @param {import('./passes.js').Passes} passes
     * @param {Pick<import('./gate.js').GateOptions, 'page' | 'signOutUrl'>} options
     */
    constructor(settings: import('./settings.js').Settings, prompts: import('./prompts.js').Prompts, passes: import('./passes.js').Passes, options: Pick<import('./gate.js').GateOptions, 'page' | 'signOutUrl'>);
    /**
     * Resolves to an address that begins the prompt for `user` in any browser, for a few minutes.
     * @param {Visit} visit @param {import('./visits.js').User} user @param {import('./prompts.js').PromptState} asked
     */
    link(visit: Visit, user: import('./visits.js').User, asked: import('./prompts.js').PromptState): Promise<string>;
    /** Answers a request to the redirect URI's path, if it belongs to such a login. @param {Visit} visit @returns {Promise<Reply | null>} */
    serve(visit: Visit): Promise<Reply | null>;
}
