export { Held, MfaError, Misconfigured, Refused, Unavailable } from './errors.js';
export { Gate } from './gate.js';
export { Users } from './users.js';
export { Visit } from './visits.js';
export type Answer = import('./pages.js').Answer;
export type Problem = import('./pages.js').Problem;
export type Settings = import('./settings.js').Settings;
export type Bearer = import('./visits.js').Bearer;
export type User = import('./visits.js').User;
