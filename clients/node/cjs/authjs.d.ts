export declare const FLEETING_ID: string;
export declare function addressOfDoubtfulId(cookies: string, user: import('./visits.js').User, email?: unknown): string | null;
