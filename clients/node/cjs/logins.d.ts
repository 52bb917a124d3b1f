export type Login = {
    id: string;
    user: string;
    subject: string;
    login?: string;
    app?: string;
    epoch?: string;
    acr?: string;
    proof?: string;
    recheckAt?: number;
    freshUntil?: number;
    landing?: {
        target: string;
        until: number;
    };
    until?: number;
    confirmations?: Confirmation[];
};
export type Confirmation = {
    text: string;
    until: number;
    code?: string;
    verifier?: string;
};
export declare const SESSION_KEY = "mfaGate";
export declare const RECHECK_MS: number;
export declare const FRESH_MS: number;
export declare const newLogin: (user: import('./visits.js').User) => Login;
export declare const anew: ({ user, subject, login }: Login) => Login;
export declare const hasFactor: ({ acr }: Login) => boolean;
export declare const isOf: (login: Login | undefined, user: import('./visits.js').User) => login is Login;
export declare const admitted: (login: Login, { epoch, acr, proof }: Record<string, any>, target?: string) => Login;
export declare const hasJustLandedAt: (login: Login | undefined, target: string) => boolean;
export declare const withoutConfirmation: (login: Login, text: string) => Login;
export declare function withConfirmation(login: Login, proof: Omit<Confirmation, 'until'>): Login;
