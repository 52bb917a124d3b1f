// Asking the service, every few minutes, whether a pass still holds.

import { MfaError, Unavailable } from './errors.js';
import { RECHECK_MS } from './logins.js';
import { pathOf } from './users.js';

/** @typedef {import('./logins.js').Login} Login */

const OUTAGE_GRACE_MS = 3600 * 1000; // from a recheck's being due, for which an outage keeps a pass
const OUTAGE_PAUSE_MS = 30 * 1000; // without rechecks, so that a slow service does not slow every request
const TIMEOUT_SECONDS = 3;
const KEPT_ANSWERS = 10000;

export class Rechecks {
  #service;
  #pausedUntil = 0;
  /** When each pass is due, or null if it has ended. Not every caller can store that itself. @type {Map<string, number | null>} */
  #answers = new Map();

  /** @param {import('./service.js').Service} service */
  constructor(service) {
    this.#service = service;
  }

  /** Resolves to the login as it is to be kept, or to null if its pass has ended. @param {Login} login @returns {Promise<Login | null>} */
  async rechecked(login) {
    const [now, name] = [Date.now(), `${login.id} ${login.epoch} ${login.proof}`];
    const known = this.#answers.get(name);
    if (known === null) return null;
    if (known && known > (login.recheckAt ?? 0)) return this.rechecked({ ...login, recheckAt: known });
    if (now < (login.recheckAt ?? 0)) return login;
    const hasGrace = now < (login.recheckAt ?? 0) + OUTAGE_GRACE_MS;
    if (hasGrace && now < this.#pausedUntil) return login;
    const path = pathOf(login.subject) + (login.proof ? `&proof=${encodeURIComponent(login.proof)}` : '');
    try {
      const found = await this.#service.call('GET', path, hasGrace ? { seconds: TIMEOUT_SECONDS } : {});
      if (this.#answers.size >= KEPT_ANSWERS) this.#answers.clear();
      const recheckAt = found?.epoch === login.epoch && !found.proofEnded ? now + RECHECK_MS : null;
      this.#answers.set(name, recheckAt);
      return recheckAt ? { ...login, recheckAt } : null;
    } catch (error) {
      if (!(error instanceof MfaError)) throw error;
      if (!(error instanceof Unavailable)) {
        console.error(`The service refused to recheck MFA, so the user is held: ${error.message}`);
        return null;
      }
      console.error(`MFA could not be rechecked. Passes are kept for an hour: ${error.message}`);
      this.#pausedUntil = Date.now() + OUTAGE_PAUSE_MS;
      return hasGrace ? login : null;
    }
  }
}
