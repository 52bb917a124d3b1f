/** The base of this package's errors. */
export declare class MfaError extends Error {
}
/** A setting is missing or wrong, here or at the service. Trying again cannot help. */
export declare class Misconfigured extends MfaError {
}
/** The service is down, slow or throttled. */
export declare class Unavailable extends MfaError {
}
/** The user has not passed MFA. `location` begins the prompt, unless nobody is signed in. */
export declare class Held extends MfaError {
    location: string | null;
    /** @param {string | null} location */
    constructor(location: string | null);
}
/** The service said no, or its answer is not the one that was asked for. */
export declare class Refused extends MfaError {
}
