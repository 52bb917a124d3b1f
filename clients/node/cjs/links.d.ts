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
    constructor(settings: import('./settings.js').Settings, prompts: import('./prompts.js').Prompts, passes: import('./passes.js').Passes, options: Pick<import('./gate.js').GateOptions, 'page' | 'signOutUrl'>);
    link(visit: Visit, user: import('./visits.js').User, asked: import('./prompts.js').PromptState): Promise<string>;
    serve(visit: Visit): Promise<Reply | null>;
}
