export declare class Service {
    #private;
    constructor(settings: import('./settings.js').Settings);
    push(verifier: string, fields: Record<string, string | null | undefined>): Promise<string>;
    redeem(code: string, verifier: string, subject: string): Promise<import("jose").JWTPayload>;
    call(method: string, path: string, { body, seconds }?: {
        body?: string | URLSearchParams;
        seconds?: number;
    }): Promise<any>;
}
export declare const confirmation: (text: string) => string;
