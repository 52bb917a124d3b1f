import * as pages from './pages.js';
export type Visit = import('./visits.js').Visit;
/** @typedef {import('./visits.js').Visit} Visit */
/** Sends a held page there. @param {Visit} visit @param {string} location */
export declare const go: (visit: Visit, location: string) => pages.Reply;
/** Returns to a page of the app's, with its cookies, even from the prompt's site. @param {Visit} visit @param {string} location */
export declare const back: (visit: Visit, location: string) => pages.Reply;
/** Tells a script where to send the browser, in the way that its library follows by itself. @param {Visit} visit @param {string} location */
export declare function tell(visit: Visit, location: string): pages.Reply;
/** Has a browser that comes from the prompt's site ask again, now with all its cookies. @param {Visit} visit @param {string} redirectUri */
export declare function reenter(visit: Visit, redirectUri: string): pages.Reply | null;
