export declare class Service {
    #private;
    /** @param {import('./settings.js').Settings} settings */
    constructor(settings: import('./settings.js').Settings);
    /**
     * Begins a prompt with these parameters besides the usual. Resolves to the browser's link.
     * @param {string} verifier
     * @param {Record<string, string | null | undefined>} fields
     */
    push(verifier: string, fields: Record<string, string | null | undefined>): Promise<string>;
    /**
     * Uses up `code`. Resolves to the ID token's claims, which are of this prompt and `subject`.
     * @param {string} code @param {string} verifier @param {string} subject
     */
    redeem(code: string, verifier: string, subject: string): Promise<import("jose").JWTPayload>;
    /**
     * Sends a request as the app. Resolves to its JSON, or to null for a user who is not there.
     * @param {string} method @param {string} path
     * @param {{ body?: string | URLSearchParams, seconds?: number }} [options]
     * @returns {Promise<any>}
     */
    call(method: string, path: string, { body, seconds }?: {
        body?: string | URLSearchParams;
        seconds?: number;
    }): Promise<any>;
}
/** The `authorization_details` that show `text` in the prompt. @param {string} text */
export declare const confirmation: (text: string) => string;
