export type Login = import('./logins.js').Login;
export declare class Rechecks {
    #private;
    constructor(service: import('./service.js').Service);
    rechecked(login: Login): Promise<Login | null>;
}
