export declare const FLEETING_ID: string;
export declare function addressOfDoubtfulId(user: import('./visits.js').User | null, email?: unknown): string | null;
