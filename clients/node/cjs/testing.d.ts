export type Passed = {
    stepUp?: boolean;
    confirm?: string;
};
export declare function markPassed(session: any, userId: import('./visits.js').Id, passed?: Passed): void;
export declare function passedToken(token: {
    sub: string;
} & Record<string, unknown>, options?: Passed & Partial<import('./settings.js').Settings>): Promise<{
    sub: string;
    mfaGate: string;
}>;
export declare function passHeader(found: import('./visits.js').Id | import('./visits.js').User | Record<string, unknown>, options?: Passed & Partial<import('./settings.js').Settings>): Promise<{
    "MFA-Pass": string;
}>;
