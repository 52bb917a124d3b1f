export type Settings = {
    issuer: string;
    clientId: string;
    clientSecret: string;
    redirectUri: string;
};
export declare function readSettings(given: Partial<Settings>): Settings;
