export type Id = import('./visits.js').Id;
export declare class Users {
    #private;
    constructor(settings?: Partial<import('./settings.js').Settings>);
    get(subject: Id): Promise<{
        subject: string;
        username: string;
        email: string | null;
        blocked: boolean;
        mfa: Record<string, any>;
    } | null>;
    signOut(subject: Id): Promise<void>;
    delete(subject: Id): Promise<void>;
}
export declare const pathOf: (subject: Id) => string;
