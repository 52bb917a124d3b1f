// The gate: it holds every request of a signed-in user until this login has passed the prompt.

import { Refused } from './errors.js';
import { admitted, hasJustLandedAt, isOf, newLogin, withoutConfirmation } from './logins.js';
import * as pages from './pages.js';
import { Prompts } from './prompts.js';
import { Rechecks } from './rechecks.js';
import { Service } from './service.js';
import { readSettings } from './settings.js';
import { Users } from './users.js';
import { local } from './visits.js';

/** @typedef {import('./logins.js').Login} Login */
/** @typedef {import('./pages.js').Answer} Answer */
/** @typedef {import('./visits.js').Visit} Visit */
/**
 * Settings that are left out come from the environment. `page` returns the HTML for a problem, in
 * place of the plain page.
 * @typedef {Partial<import('./settings.js').Settings> & { page?: (problem: import('./pages.js').Problem) => string }} GateOptions
 */

// Up to 200 characters, of which one can be seen, and none is a control character.
const SHOWABLE = /^(?=.*[^\p{C}\p{Z}])([^\p{Cc}\p{Cs}]|[\t\r\n]){1,200}$/su;

/**
 * An adapter calls `check` before the app sees a request, and `checkResponse` afterwards. Each gives
 * the answer to send in the app's place, or null to go on.
 */
export class Gate {
  #service;
  #prompts;
  #ownPath;
  #rechecks;

  /** Throws Misconfigured if a setting is missing. @param {GateOptions} [options] */
  constructor(options = {}) {
    this.settings = readSettings(options);
    this.users = new Users(this.settings);
    this.#service = new Service(this.settings);
    this.#prompts = new Prompts(this.settings, this.#service, options.page);
    this.#rechecks = new Rechecks(this.#service);
    this.#ownPath = new URL(this.settings.redirectUri).pathname;
  }

  /** Whether `check` has nothing to do: nobody is signed in, or their pass is recent. @param {Visit} visit */
  letsThrough(visit) {
    if (visit.path === this.#ownPath) return false;
    const [user, login] = [visit.user(), visit.load()];
    if (!user) return !login;
    return isOf(login, user) && Date.now() < (login.recheckAt ?? 0) && (visit.tellsOfSignIns || !visit.hasSignInPath);
  }

  /** @param {Visit} visit @returns {Promise<Answer | null>} */
  async check(visit) {
    if (this.letsThrough(visit)) return null;
    const login = await this.#rechecked(visit, this.#login(visit));
    if (visit.path === this.#ownPath) {
      visit.isSettled = true;
      return this.#prompts.serve(visit, login);
    }
    if (!login) return null;
    if (login.epoch) {
      if (visit.hasSignInPath && !visit.tellsOfSignIns) this.signedIn(visit);
      return null;
    }
    visit.isSettled = true;
    if (visit.isExempt()) return null;
    if (visit.hasUsualSignOutPath) {
      // The handler does not run: it may do anything, and may get the user from a cache.
      await visit.signOut();
      return this.#prompts.toFrontPage();
    }
    return this.#prompts.ask(visit, login, { purpose: 'login', next: this.#wayBack(visit) });
  }

  /**
   * Holds back what the app has answered to someone whom it signed in during the request. A
   * redirect may leave, and so may the answer to a script's sign-in.
   * @param {Visit} visit @param {number} status @returns {Answer | null}
   */
  checkResponse(visit, status) {
    if (visit.isSettled || this.letsThrough(visit)) return null;
    const login = this.#login(visit);
    if (!login || login.epoch || (status >= 300 && status < 400) || visit.isExempt()) return null;
    if (visit.isPage) return pages.redirect(this.#prompts.plainLink({ purpose: 'login', next: visit.method === 'GET' ? local(visit.target) : '/' }));
    return visit.hasSignInPath ? null : pages.unauthorized(this.#prompts.plainLink({ purpose: 'login', next: this.#wayBack(visit) }));
  }

  /** Call it whenever the app has signed someone in. That voids the session's pass. @param {Visit} visit @param {Login} [before] */
  signedIn(visit, before = visit.load()) {
    // A link that signs in does so again when the browser comes back to it from the prompt.
    visit.store(visit.method === 'GET' && hasJustLandedAt(before, visit.target) ? before : undefined);
  }

  /**
   * Resolves to null if the handler may run: after a step-up in the last five minutes. With `confirm`,
   * only after one that showed this text, and only once. A posted `form` is posted again after the prompt.
   * @param {Visit} visit @param {string} [confirm] @param {string[][]} [form]
   * @returns {Promise<Answer | null>}
   */
  async stepUp(visit, confirm, form) {
    const login = this.#login(visit);
    if (!login) return { status: 403, headers: { 'Content-Type': 'text/plain' }, body: 'Sign in first.' };
    if (confirm !== undefined && !SHOWABLE.test(confirm)) return this.#prompts.unshowable(login, visit.referrer(this.settings.redirectUri));
    /** @type {import('./prompts.js').Errand} */
    const errand = { purpose: 'step-up', next: this.#wayBack(visit), text: confirm };
    // A form from another site must not come back as one of this site's own.
    if (form && visit.method === 'POST' && visit.isFrom(this.settings.redirectUri)) errand.post = { action: local(visit.target), form };
    try {
      if (confirm ? await this.#useConfirmation(visit, login, confirm) : Date.now() < (login.freshUntil ?? 0)) return null;
    } catch (error) {
      return this.#prompts.failure(login, errand, error);
    }
    return this.#prompts.ask(visit, login, errand);
  }

  /** The link to the user's settings, which lead `backTo` a path or to the linking page. @param {string} [backTo] */
  settingsUrl(backTo) {
    return backTo ? this.#prompts.plainLink({ purpose: 'settings', next: local(backTo) }) : `${this.settings.redirectUri}?settings=1`;
  }

  /** The session's login, begun anew if it is not the present user's. @param {Visit} visit @returns {Login | null} */
  #login(visit) {
    const [user, kept] = [visit.user(), visit.load()];
    if (user && isOf(kept, user)) return kept;
    const login = user && newLogin(user);
    if (login || kept) visit.store(login ?? undefined);
    return login;
  }

  /** Holds the login again if its pass has ended. @param {Visit} visit @param {Login | null} login */
  async #rechecked(visit, login) {
    if (!login?.epoch || Date.now() < (login.recheckAt ?? 0)) return login;
    const present = (await this.#rechecks.rechecked(login)) ?? newLogin({ id: login.user, subject: login.subject });
    if (present !== login) visit.store(present);
    return present;
  }

  /** @param {Visit} visit @param {Login} login @param {string} text */
  async #useConfirmation(visit, login, text) {
    const proof = login.confirmations?.find((each) => each.text === text && Date.now() < each.until);
    if (!proof) return false;
    const rest = withoutConfirmation(login, text);
    visit.store(rest);
    if (proof.code === undefined) return true; // only a test's has none
    try {
      visit.store(admitted(rest, await this.#prompts.redeem(login, proof.code, { purpose: 'step-up', ...proof })));
    } catch (error) {
      if (error instanceof Refused) return false; // it has been used, by another request or from a copy of the cookie
      throw error;
    }
    return true;
  }

  /** A page comes back to where it was going. Anything else, to the page that sent it. @param {Visit} visit */
  #wayBack(visit) {
    return ['GET', 'HEAD'].includes(visit.method) && visit.isPage ? local(visit.target) : visit.referrer(this.settings.redirectUri);
  }
}
