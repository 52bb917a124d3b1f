// Where a gate keeps its login in the app's session.

import { SESSION_KEY } from './logins.js';

/** @typedef {import('./logins.js').Login} Login */
/** @typedef {import('./visits.js').Visit} Visit */

const USUAL_PATH = '/mfa/callback';

/** Two gates on one host have different paths, and so keep their logins under two names. */
export class Sessions {
  #app;

  /** @param {import('./settings.js').Settings} settings */
  constructor({ clientId, redirectUri }) {
    const { pathname } = new URL(redirectUri.split(/\s/)[0]);
    this.name = pathname === USUAL_PATH ? SESSION_KEY : SESSION_KEY + pathname.replace(/\W/g, '_');
    this.#app = clientId;
  }

  /** The session's login, unless it is another app's. @param {Visit} visit @returns {Login | undefined} */
  load(visit) {
    const login = visit.load(this.name) ?? ofVersion03(visit);
    return (login?.app ?? this.#app) === this.#app ? login : undefined;
  }

  /** @param {Visit} visit @param {Login | undefined} login */
  store(visit, login) {
    if (ofVersion03(visit)) visit.store(undefined, SESSION_KEY);
    visit.store(login && { ...login, app: this.#app }, this.name);
  }
}

/** That version had one name for every gate, and did not say whose a login was. @param {Visit} visit */
function ofVersion03(visit) {
  const login = visit.load(SESSION_KEY);
  return login?.app ? undefined : login;
}
