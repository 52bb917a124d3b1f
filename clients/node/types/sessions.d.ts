export type Login = import('./logins.js').Login;
export type Visit = import('./visits.js').Visit;
/** Two gates on one host have different paths, and so keep their logins under two names. */
export declare class Sessions {
    #private;
    name: string;
    /** @param {import('./settings.js').Settings} settings */
    constructor({ clientId, redirectUri }: import('./settings.js').Settings);
    /** The session's login, unless it is another app's. @param {Visit} visit @returns {Login | undefined} */
    load(visit: Visit): Login | undefined;
    /** @param {Visit} visit @param {Login | undefined} login */
    store(visit: Visit, login: Login | undefined): void;
}
