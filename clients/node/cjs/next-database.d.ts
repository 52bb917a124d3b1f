export declare class DatabaseSessions {
    #private;
    constructor({ redirectUri, clientSecret }: import('./settings.js').Settings, { authPath, cookieName }: {
        authPath?: string;
        cookieName?: string;
    });
    suspects(headers: Headers, hasJwt: boolean): Promise<string[]>;
}
