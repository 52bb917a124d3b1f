export type Login = import('./logins.js').Login;
export type Visit = import('./visits.js').Visit;
export declare const HEADER = "MFA-Pass";
export declare const LIFETIME_MS: number;
export declare class Passes {
    #private;
    constructor(settings: import('./settings.js').Settings);
    seal(login: Login): Promise<string>;
    open(sealed: string | undefined): Promise<Login | null>;
    brought(visit: Visit): Promise<import("./logins.js").Login | null>;
    give(visit: Visit, login: Login): Promise<void>;
    takeBack(visit: Visit): void;
    nameOf(cookie: string): string;
    setCookie(visit: Visit, name: string, value: string, milliseconds: number): void;
}
