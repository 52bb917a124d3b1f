export type Login = import('./logins.js').Login;
export declare class Rechecks {
    #private;
    /** @param {import('./service.js').Service} service */
    constructor(service: import('./service.js').Service);
    /** Resolves to the login as it is to be kept, or to null if its pass has ended. @param {Login} login @returns {Promise<Login | null>} */
    rechecked(login: Login): Promise<Login | null>;
}
