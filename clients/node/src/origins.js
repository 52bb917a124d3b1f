// The pages that may read the gate's answers, and to which a prompt may lead back.

/** @typedef {import('./visits.js').Visit} Visit */

const ADDRESS = /^([a-z][a-z0-9+.-]*:\/\/[^/?#@\\]+)([/?][!-[\]-~]*)?$/;
const LONGEST = 2000;

/** Empty for whatever a browser might read in another way. @param {string} url */
export const originOf = (url) => (url.length <= LONGEST && ADDRESS.exec(url)?.[1]) || '';

/** Those of MFA_ORIGINS and of the redirect URI. */
export class Origins {
  /** By origin, the address that the app has named there. A native app's may have no origin. */
  #named;

  /** @param {import('./settings.js').Settings} settings With one redirect URI. */
  constructor({ redirectUri, origins = '' }) {
    const named = [`${originOf(redirectUri)}/`, ...origins.split(/\s+/).filter(Boolean)];
    this.#named = new Map(named.map((each) => [originOf(each) || each, each]));
  }

  /** @param {string} url */
  allow(url) {
    return this.#named.has(originOf(url));
  }

  /**
   * Where a ticket may be sent: to the page that led here, or to what the app has named. Any other
   * address might redirect, and a ticket would follow it.
   * @param {Visit} visit @param {string} asked
   */
  wayForTicket(visit, asked) {
    const [page] = asked.split('#');
    return this.allow(page) && page === visit.header('referer') ? page : this.#named.get(originOf(page) || page);
  }

  /** @param {Visit} visit @param {import('./pages.js').Reply} answer */
  readable(visit, answer) {
    const origin = visit.header('origin');
    if (!this.allow(origin)) return answer;
    return {
      ...answer,
      headers: { ...answer.headers, 'Access-Control-Allow-Origin': origin, 'Access-Control-Allow-Credentials': 'true' },
    };
  }
}
