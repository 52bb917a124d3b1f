export { Held, MfaError, Misconfigured, Refused, Unavailable } from './errors.js';
export { Gate } from './gate.js';
export { Users } from './users.js';
export { Visit } from './visits.js';
export type Reply = import('./pages.js').Reply;
export type Answer = import('./pages.js').Reply;
export type Problem = import('./pages.js').Problem;
export type Settings = import('./settings.js').Settings;
export type Bearer = import('./visits.js').Bearer;
export type User = import('./visits.js').User;
/** @typedef {import('./pages.js').Reply} Reply */
/** @typedef {import('./pages.js').Reply} Answer The released name of `Reply`. */
/** @typedef {import('./pages.js').Problem} Problem */
/** @typedef {import('./settings.js').Settings} Settings */
/** @typedef {import('./visits.js').Bearer} Bearer */
/** @typedef {import('./visits.js').User} User */
