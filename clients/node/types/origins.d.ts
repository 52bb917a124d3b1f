export type Visit = import('./visits.js').Visit;
/** Empty for whatever a browser might read in another way. @param {string} url */
export declare const originOf: (url: string) => string;
/** Those of MFA_ORIGINS and of the redirect URI. */
export declare class Origins {
    #private;
    /** @param {import('./settings.js').Settings} settings With one redirect URI. */
    constructor({ redirectUri, origins }: import('./settings.js').Settings);
    /** @param {string} url */
    allow(url: string): boolean;
    /**
     * Where a ticket may be sent: to the page that led here, or to what the app has named. Any other
     * address might redirect, and a ticket would follow it.
     * @param {Visit} visit @param {string} asked
     */
    wayForTicket(visit: Visit, asked: string): string | undefined;
    /** @param {Visit} visit @param {import('./pages.js').Reply} answer */
    readable(visit: Visit, answer: import('./pages.js').Reply): import("./pages.js").Reply;
}
