export type Login = import('./logins.js').Login;
export type Visit = import('./visits.js').Visit;
export declare class Sessions {
    #private;
    name: string;
    constructor({ clientId, redirectUri }: import('./settings.js').Settings);
    load(visit: Visit): Login | undefined;
    store(visit: Visit, login: Login | undefined): void;
}
