export type Visit = import('./visits.js').Visit;
export declare const originOf: (url: string) => string;
export declare class Origins {
    #private;
    constructor({ redirectUri, origins }: import('./settings.js').Settings);
    allow(url: string): boolean;
    wayForTicket(visit: Visit, asked: string): string | undefined;
    readable(visit: Visit, answer: import('./pages.js').Reply): import("./pages.js").Reply;
}
