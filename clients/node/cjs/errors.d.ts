export declare class MfaError extends Error {
}
export declare class Misconfigured extends MfaError {
}
export declare class Unavailable extends MfaError {
}
export declare class Held extends MfaError {
    location: string | null;
    constructor(location: string | null);
}
export declare class Refused extends MfaError {
}
