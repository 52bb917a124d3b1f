// How each kind of client is sent to another address.

import * as pages from './pages.js';

/** @typedef {import('./visits.js').Visit} Visit */

/** Sends a held page there. @param {Visit} visit @param {string} location */
export const go = (visit, location) => (visit.isOfABrowser ? pages.onward(location, 401) : pages.redirect(location));

/** Returns to a page of the app's, with its cookies, even from the prompt's site. @param {Visit} visit @param {string} location */
export const back = (visit, location) => (visit.isOfABrowser ? pages.onward(location, 200) : pages.redirect(location));

/** Tells a script where to send the browser, in the way that its library follows by itself. @param {Visit} visit @param {string} location */
export function tell(visit, location) {
  if (visit.showsHtml) return pages.onward(location, 401);
  const answer = pages.unauthorized(location);
  if (visit.header('x-inertia'))
    return { ...answer, status: 409, headers: { ...answer.headers, 'X-Inertia-Location': location } };
  return visit.header('hx-request') ? { ...answer, headers: { ...answer.headers, 'HX-Redirect': location } } : answer;
}

/** Has a browser that comes from the prompt's site ask again, now with all its cookies. @param {Visit} visit @param {string} redirectUri */
export function reenter(visit, redirectUri) {
  const { query } = visit;
  if (visit.header('sec-fetch-site') !== 'cross-site' || !query.has('state') || query.has('back')) return null;
  visit.discardNewSession();
  return pages.onward(`${redirectUri}?${query}&back=1`, 200);
}
