// The gate without a framework. For one that has no adapter, extend `Visit` and hand it to a `Gate`.

export { Held, MfaError, Misconfigured, Refused, Unavailable } from './errors.js';
export { Gate } from './gate.js';
export { Users } from './users.js';
export { Visit } from './visits.js';

/** @typedef {import('./pages.js').Reply} Reply */
/** @typedef {import('./pages.js').Reply} Answer The released name of `Reply`. */
/** @typedef {import('./pages.js').Problem} Problem */
/** @typedef {import('./settings.js').Settings} Settings */
/** @typedef {import('./visits.js').Bearer} Bearer */
/** @typedef {import('./visits.js').User} User */
