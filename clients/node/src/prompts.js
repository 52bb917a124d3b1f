// The way to the prompt and back. All of it is served at the redirect URI's path.

import { MfaError, Misconfigured, Refused, Unavailable } from './errors.js';
import { FRESH_MS, admitted, withConfirmation } from './logins.js';
import * as pages from './pages.js';
import { Sealer, randomText } from './sealing.js';
import { confirmation } from './service.js';
import { local } from './visits.js';

/** @typedef {import('./logins.js').Login} Login */
/** @typedef {import('./pages.js').Answer} Answer */
/** @typedef {import('./visits.js').Visit} Visit */
/**
 * What a prompt is for, and what comes after it. It travels, sealed, as the prompt's `state`, so
 * any number of tabs can each have one.
 * @typedef {object} Errand
 * @property {'login' | 'step-up' | 'settings'} purpose
 * @property {string} next
 * @property {string} [text] To confirm.
 * @property {{ action: string, form: string[][] }} [post] What is posted again, in place of going to `next`.
 * @property {string} [login]
 * @property {string} [verifier] Of PKCE.
 */

const LONGEST_STATE = 2000; // the service takes 2,048 characters

export class Prompts {
  #settings;
  #service;
  #page;
  #errands;

  /**
   * @param {import('./settings.js').Settings} settings
   * @param {import('./service.js').Service} service
   * @param {(problem: import('./pages.js').Problem) => string} [page]
   */
  constructor(settings, service, page) {
    this.#settings = settings;
    this.#service = service;
    this.#page = page;
    this.#errands = new Sealer(settings.clientSecret, 'errand');
  }

  /** An address of this site that begins a prompt for a login or for the settings. @param {Errand} errand */
  plainLink({ purpose, next }) {
    return `${this.#settings.redirectUri}?${new URLSearchParams(purpose === 'settings' ? { settings: '1', next } : { next })}`;
  }

  /** Sends a page to the prompt. A script or a socket is only told where to go. @param {Visit} visit @param {Login} login @param {Errand} asked */
  async ask(visit, login, asked) {
    if (!visit.isPage) return pages.unauthorized(await this.#link(asked, login));
    const errand = { ...asked, login: login.id, verifier: randomText(32) };
    const user = login.user === login.subject ? visit.user() : null; // an impersonator keeps their own labels
    const fields = { login_hint: login.subject, preferred_username: user?.name, email: user?.email, ...demands(errand) };
    try {
      return pages.redirect(await this.#service.push(errand.verifier, { ...fields, state: await this.#seal(errand) }));
    } catch (error) {
      return this.failure(login, errand, error);
    }
  }

  /** Answers a request to the redirect URI's path. @param {Visit} visit @param {Login | null} login @returns {Promise<Answer>} */
  async serve(visit, login) {
    const { query } = visit;
    if (['state', 'code', 'error'].some((name) => query.has(name))) return this.#comeBack(visit, login, query);
    const next = local(query.get('next') || visit.referrer(this.#settings.redirectUri));
    if (!login) return pages.redirect(next);
    if (query.has('signout')) {
      if (query.get('signout') === login.id) await visit.signOut();
      return this.toFrontPage();
    }
    const errand = await this.#errands.open(query.get('begin'));
    if (errand?.login === login.id) return this.ask(visit, login, errand);
    if (query.has('settings')) return this.ask(visit, login, { purpose: 'settings', next });
    return login.epoch ? pages.redirect(next) : this.ask(visit, login, { purpose: 'login', next });
  }

  toFrontPage() {
    return pages.redirect(/^(.*\/)mfa\/callback$/.exec(new URL(this.#settings.redirectUri).pathname)?.[1] ?? '/');
  }

  /**
   * Resolves to the ID token's claims. Rejects with an MfaError unless the prompt was passed as asked.
   * @param {Login} login @param {string} code @param {Pick<Errand, 'purpose' | 'text' | 'verifier'>} errand
   */
  async redeem(login, code, { purpose, text, verifier = '' }) {
    const claims = await this.#service.redeem(code, verifier, login.subject);
    if (purpose === 'step-up' && claims.acr !== 'aal2' && claims.acr !== 'phr') throw new Refused('The step-up was passed without a factor.');
    if (text && JSON.stringify(claims.authorization_details) !== confirmation(text)) {
      throw new Misconfigured('The service did not show the text to confirm. Update it.');
    }
    return claims;
  }

  /** @param {Login} login @param {Errand} errand @param {unknown} error */
  async failure(login, errand, error) {
    if (!(error instanceof MfaError)) throw error;
    const reason = error instanceof Misconfigured ? 'misconfigured' : error instanceof Unavailable ? 'unavailable' : 'refused';
    console[reason === 'refused' ? 'warn' : 'error'](`MFA ${reason}: ${error.message}`);
    return this.#problem(login, errand, reason);
  }

  /** For a text that the prompt would refuse. As a rule, the user typed part of it. @param {Login} login @param {string} next */
  unshowable(login, next) {
    console.warn('MFA: a text to confirm must have 1 to 200 characters, and no control character.');
    return this.#problem(login, { purpose: 'login', next }, 'invalid');
  }

  /** @param {Visit} visit @param {Login | null} login @param {URLSearchParams} query */
  async #comeBack(visit, login, query) {
    /** @type {Errand | null} */
    const errand = await this.#errands.open(query.get('state'));
    const next = errand?.purpose === 'login' ? errand.next : '/';
    if (errand?.purpose === 'login' && login?.epoch) return pages.redirect(next); // another tab has passed
    if (!login) console.warn('A prompt came back to a browser that is not signed in at this host.');
    if (!login || errand?.login !== login.id || !errand.verifier) return this.#problem(login, { purpose: 'login', next }, 'expired');
    if (errand.purpose === 'settings' && login.epoch && !query.has('code')) return pages.redirect(errand.next);
    let passed;
    try {
      passed = await this.#accept(login, errand, query);
    } catch (error) {
      return this.failure(login, errand, error);
    }
    await visit.renewSession();
    visit.store(passed);
    return errand.post ? pages.postAgain(errand.post.action, errand.post.form) : pages.redirect(errand.next);
  }

  /** @param {Login} login @param {Errand} errand @param {URLSearchParams} query @returns {Promise<Login>} */
  async #accept(login, errand, query) {
    const code = query.get('code')?.slice(0, 200);
    const quoted = (/** @type {string} */ name) => JSON.stringify(query.get(name)?.slice(0, 200));
    if (!code) throw new Refused(`The prompt came back with ${quoted('error_description')}`);
    // RFC 9207
    if (query.get('iss') !== this.#settings.issuer) throw new Refused(`The answer's issuer is not MFA_ISSUER, but ${quoted('iss')}.`);
    // It is redeemed when the handler runs, and so runs it once.
    if (errand.text) return withConfirmation(login, { text: errand.text, code, verifier: errand.verifier });
    const passed = admitted(login, await this.redeem(login, code, errand), errand.next);
    return errand.purpose === 'step-up' ? { ...passed, freshUntil: Date.now() + FRESH_MS } : passed;
  }

  /** @param {Login | null} login @param {Errand} errand @param {import('./pages.js').Reason} reason */
  async #problem(login, errand, reason) {
    const signOutUrl = `${this.#settings.redirectUri}?signout=${login?.id ?? ''}`;
    return pages.ofProblem(reason, await this.#link(errand, login), signOutUrl, this.#page);
  }

  /** @param {Errand} errand @param {Login | null} login */
  async #link(errand, login) {
    if (!login || errand.purpose !== 'step-up') return this.plainLink(errand);
    return `${this.#settings.redirectUri}?begin=${await this.#seal({ ...errand, login: login.id, verifier: undefined })}`;
  }

  /** What does not fit is left behind: first the form, and then the way back. @param {Errand} errand */
  async #seal(errand) {
    let sealed = '';
    for (const less of [{}, { post: undefined }, { post: undefined, next: '/' }]) {
      sealed = await this.#errands.seal({ ...errand, ...less });
      if (sealed.length <= LONGEST_STATE) break;
    }
    return sealed;
  }
}

/** @param {Errand} errand @returns {Record<string, string | undefined>} */
function demands({ purpose, text, login }) {
  if (purpose === 'step-up') return { max_age: '0', authorization_details: text && confirmation(text) };
  return purpose === 'settings' ? { scope: 'openid manage' } : { tab_group: login };
}
