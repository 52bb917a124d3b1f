// Holding the use of a token, whichever endpoint has issued it, and of any other login without a session.

import * as leaving from './leaving.js';
import { hasFactor, isOf } from './logins.js';
import * as pages from './pages.js';
import { logged } from './prompts.js';
import { warnOnce } from './warnings.js';

/** @typedef {import('./logins.js').Login} Login */
/** @typedef {import('./prompts.js').PromptState} PromptState */
/** @typedef {import('./visits.js').Bearer} Bearer */
/** @typedef {import('./visits.js').Visit} Visit */

const UNSET =
  'a request came with a token or another credential that has no session, so MFA did not apply. ' +
  'Set MFA_TOKENS=hold to hold such requests, or MFA_TOKENS=allow to say that this is intended.';
const UNSEEN =
  "MFA_TOKENS is `hold`, but the gate saw no user behind an Authorization header. If that is a user's token, give the gate `tokenUser`.";
const UNNAMED =
  'MFA: MFA_TOKENS is `hold`, and the gate cannot tell whose token the app has accepted. Give it `tokenUser`, or `machine` for the credentials of machines.';

export class Tokens {
  #mode;
  #passes;
  #rechecks;
  #links;

  /**
   * @param {string | undefined} mode @param {import('./passes.js').Passes} passes
   * @param {import('./rechecks.js').Rechecks} rechecks @param {(visit: Visit) => import('./links.js').Links} links
   */
  constructor(mode, passes, rechecks, links) {
    this.#mode = mode;
    this.#passes = passes;
    this.#rechecks = rechecks;
    this.#links = links;
  }

  /** Says once that a token has gone through unchecked. */
  warn() {
    if (this.#mode !== 'allow') warnOnce(this.#mode ? UNSEEN : UNSET);
  }

  /** Those of the request's users who need a pass. @param {Visit} visit */
  bearers(visit) {
    const found = visit
      .bearers()
      .filter((each) => (this.#mode === 'hold' || each.isAlwaysHeld) && !isTheSessions(visit, each));
    // A cookie and a token may name one user, and a request has only one pass.
    /** @type {Map<string, Bearer>} */
    const byUser = new Map();
    for (const each of found) {
      const first = byUser.get(String(each.user?.id)) ?? each;
      byUser.set(String(each.user?.id), { ...first, isRequired: first.isRequired || each.isRequired });
    }
    return [...byUser.values()];
  }

  /** The first of them who has none. @param {Visit} visit */
  async held(visit) {
    for (const each of this.bearers(visit)) if (!(await this.passed(visit, each))) return each;
    return null;
  }

  /** The request's pass, if it is of this user and login, and still holds. @param {Visit} visit @param {Bearer} bearer */
  async passed(visit, { user, isRequired }) {
    const login = await this.#passes.brought(visit);
    if (!login?.epoch || !user || !isOf(login, user)) return null;
    visit.hadPass = true;
    const present = hasFactor(login) || !isRequired ? await this.#rechecks.rechecked(login) : null;
    if (!present) this.#passes.takeBack(visit);
    else if (present !== login) await this.#passes.give(visit, present);
    return present;
  }

  /** @param {Visit} visit @param {Login} login */
  keep(visit, login) {
    return this.#passes.give(visit, login);
  }

  /** @param {Visit} visit @param {Bearer} bearer @param {PromptState} promptState */
  async link(visit, { user, isRequired }, promptState) {
    return user && this.#links(visit).link(visit, user, { ...promptState, required: isRequired || undefined });
  }

  /** Says where the prompt is. This makes no call. @param {Visit} visit @param {Bearer} bearer @param {PromptState} promptState */
  async ask(visit, bearer, promptState) {
    try {
      const link = await this.link(visit, bearer, promptState);
      if (link) return this.readable(visit, (visit.isPage ? leaving.go : leaving.tell)(visit, link));
      console.error(UNNAMED);
    } catch (error) {
      logged(error);
    }
    return this.readable(visit, pages.ofReason('misconfigured'));
  }

  /** @param {Visit} visit @param {import('./pages.js').Reply} answer */
  readable(visit, answer) {
    return this.#links(visit).origins.readable(visit, answer);
  }
}

/** Whether the same user has passed in this request's session, and so needs no other pass. @param {Visit} visit @param {Bearer} bearer */
const isTheSessions = ({ cameWith }, { user, isRequired }) =>
  Boolean(
    cameWith && user && cameWith.subject === String(user.subject ?? user.id) && (hasFactor(cameWith) || !isRequired),
  );
