// Every way in which a call to the service can fail. No message holds a secret.

/** The base of this package's errors. */
export class MfaError extends Error {}

/** A setting is missing or wrong, here or at the service. Trying again cannot help. */
export class Misconfigured extends MfaError {}

/** The service is down, slow or throttled. */
export class Unavailable extends MfaError {}

/** The user has not passed MFA. `location` begins the prompt, unless nobody is signed in. */
export class Held extends MfaError {
  /** @param {string | null} location */
  constructor(location) {
    super('mfa_required');
    this.location = location;
  }
}

/** The service said no, or its answer is not the one that was asked for. */
export class Refused extends MfaError {}
