export type Settings = {
    issuer: string;
    clientId: string;
    clientSecret: string;
    redirectUri: string;
    tokens?: string;
    origins?: string;
};
export declare function readSettings(given: Partial<Settings>): Settings;
