export type Session = {
    name: string;
    secret: string;
    salt: string;
    token: Record<string, any>;
    login?: object;
};
export declare class SessionCookies {
    #private;
    constructor(settings: import('./settings.js').Settings, { secret, cookieDomain, cookieName, cookieSameSite }: {
        secret?: string | string[];
        cookieDomain?: string;
        cookieName?: string;
        cookieSameSite?: string;
    });
    read(headers: Headers): Promise<{
        session: Session | null;
        unjudged: string[];
        dropsBearer: boolean;
    }>;
    write(headers: Headers, { name, secret, salt, token }: Session, login: object | undefined | null): Promise<string[]>;
}
export declare const cookiesWithout: (headers: Headers, names: string[]) => string;
export declare function pairs(headers: Headers): string[][];
