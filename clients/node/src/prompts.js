// The way to the prompt and back, for one redirect URI. All of it is served at that URI's path.

import { MfaError, Misconfigured, Refused, Unavailable } from './errors.js';
import * as leaving from './leaving.js';
import { FRESH_MS, admitted, withConfirmation } from './logins.js';
import * as pages from './pages.js';
import { Sealer, randomText } from './sealing.js';
import { Service, confirmation } from './service.js';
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
 * @property {string} [subject]
 * @property {boolean} [required] The app demands MFA of this user.
 */
/** @typedef {Record<string, string | null | undefined>} Labels */

// The service takes 3,800 characters, which with the code fit a request line of 4 kB.
const LONGEST_STATE = 3700;
const LONGEST_STATE_OF_0_3 = 2000;

export class Prompts {
  #settings;
  #service;
  #sessions;
  #page;
  #errands;

  /**
   * @param {import('./settings.js').Settings} settings With one redirect URI.
   * @param {import('./sessions.js').Sessions} sessions
   * @param {(problem: import('./pages.js').Problem) => string} [page]
   */
  constructor(settings, sessions, page) {
    this.redirectUri = settings.redirectUri;
    this.#settings = settings;
    this.#service = new Service(settings);
    this.#sessions = sessions;
    this.#page = page;
    this.#errands = new Sealer(settings.clientSecret, 'errand');
  }

  /** An address of this site that begins a prompt for a login or for the settings. @param {Errand} errand */
  plainLink({ purpose, next }) {
    return `${this.redirectUri}?${new URLSearchParams(purpose === 'settings' ? { settings: '1', next } : { next })}`;
  }

  /** Sends a page to the prompt. A script or a socket is only told where to go. @param {Visit} visit @param {Login} login @param {Errand} errand */
  async ask(visit, login, errand) {
    return visit.isPage ? this.#begin(visit, login, errand) : this.tell(visit, await this.#link(errand, login));
  }

  /** Answers with the link, and makes no call. @param {Visit} visit @param {string} link */
  tell(visit, link) {
    // By the mark, the link can tell a browser whose user it does not see from a stranger's.
    const mark = visit.isOfABrowser || visit.header('authorization') ? '&held=1' : '';
    return (visit.isPage ? leaving.go : leaving.tell)(visit, link + mark);
  }

  /** Answers a request to the redirect URI's path. @param {Visit} visit @param {Login | null} login @returns {Promise<Answer>} */
  async serve(visit, login) {
    const { query } = visit;
    if (['state', 'code', 'error'].some((name) => query.has(name))) return this.#comeBack(visit, login, query);
    const next = local(query.get('next') || visit.referrer(this.redirectUri));
    if (!login) return query.has('held') ? this.#unseen(next) : pages.redirect(next);
    if (query.has('signout')) {
      if (query.get('signout') === login.id) await visit.signOut();
      return this.toFrontPage();
    }
    const begun = await this.open(query.get('begin'));
    /** @type {Errand} */
    const errand = begun?.login === login.id ? begun : { purpose: query.has('settings') ? 'settings' : 'login', next };
    if (errand.purpose === 'login' && login.epoch) return pages.redirect(next);
    return visit.showsHtml ? this.#begin(visit, login, errand) : this.ask(visit, login, errand);
  }

  /** @param {unknown} sealed @returns {Promise<any>} */
  open(sealed) {
    return this.#errands.open(sealed);
  }

  toFrontPage() {
    return pages.redirect(/^(.*\/)mfa\/callback$/.exec(new URL(this.redirectUri).pathname)?.[1] ?? '/');
  }

  /** Resolves to the prompt's address. Its `state` is the errand, behind `prefix`. @param {Errand} asked @param {Labels} labels */
  async push(asked, labels, prefix = '') {
    const errand = { ...asked, verifier: randomText(32) };
    const fields = { login_hint: errand.subject, ...labels, ...demands(errand) };
    const state = await this.#seal(errand);
    return this.#service.push(errand.verifier, { ...fields, state: prefix + state }).catch(async (error) => {
      if (!(error instanceof Misconfigured) || state.length <= LONGEST_STATE_OF_0_3) throw error;
      // The stack may be of that version.
      return this.#service.push(errand.verifier, { ...fields, state: prefix + (await this.#seal(errand, LONGEST_STATE_OF_0_3)) });
    });
  }

  /**
   * Resolves to the login with what the prompt's answer is good for, or rejects with an MfaError.
   * @param {Login} login @param {Errand} errand @param {URLSearchParams} query @returns {Promise<Login>}
   */
  async accept(login, errand, query) {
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

  /**
   * Resolves to the ID token's claims. Rejects with an MfaError unless the prompt was passed as asked.
   * @param {Login} login @param {string} code @param {Pick<Errand, 'purpose' | 'text' | 'verifier' | 'required'>} errand
   */
  async redeem(login, code, { purpose, text, verifier = '', required }) {
    const claims = await this.#service.redeem(code, verifier, login.subject);
    if (purpose === 'step-up' && claims.acr !== 'aal2' && claims.acr !== 'phr') throw new Refused('The step-up was passed without a factor.');
    if (required && claims.acr === 'aal1') throw new Misconfigured('The service did not require MFA of this user. Update it.');
    if (text && JSON.stringify(claims.authorization_details) !== confirmation(text)) {
      throw new Misconfigured('The service did not show the text to confirm. Update it.');
    }
    return claims;
  }

  /** @param {Login} login @param {Errand} errand @param {unknown} error */
  async failure(login, errand, error) {
    return this.#problem(login, errand, logged(error));
  }

  /** For a text that the prompt would refuse. As a rule, the user typed part of it. @param {Visit} visit @param {Login} login */
  unshowable(visit, login) {
    console.warn('MFA: a text to confirm must have 1 to 200 characters, and no control character.');
    return this.#problem(login, { purpose: 'login', next: visit.referrer(this.redirectUri) }, 'invalid');
  }

  /** @param {Visit} visit @param {Login} login @param {Errand} asked */
  async #begin(visit, login, asked) {
    const errand = { ...asked, login: login.id, subject: login.subject, required: visit.requiresMfa() || undefined };
    try {
      return leaving.go(visit, await this.push(errand, labelsOf(visit, visit.user())));
    } catch (error) {
      return this.failure(login, errand, error);
    }
  }

  /** @param {string} next */
  #unseen(next) {
    console.warn(
      'MFA: a browser came to the redirect URI, and nobody is signed in there. Unless they have signed out, the gate finds its user in ' +
        "something that a page's address does not bring, or MFA_REDIRECT_URI lacks the host that they use. For a header, set MFA_TOKENS=hold and give `tokenUser`.",
    );
    return this.#problem(null, { purpose: 'login', next }, 'expired');
  }

  /** @param {Visit} visit @param {Login | null} login @param {URLSearchParams} query */
  async #comeBack(visit, login, query) {
    /** @type {Errand | null} */
    const errand = await this.open(query.get('state'));
    if (!login) return this.#unseen(errand?.purpose === 'login' ? local(errand.next) : '/');
    // Another user's `state` must not send this browser anywhere with its Strict cookies.
    const next = errand?.purpose === 'login' && (errand.subject ?? login.subject) === login.subject ? local(errand.next) : null;
    if (next && login.epoch) return pages.redirect(next); // another tab has passed
    if (errand?.login !== login.id || !errand.verifier) return this.#problem(login, { purpose: 'login', next: next ?? '/' }, 'expired');
    if (errand.purpose === 'settings' && login.epoch && !query.has('code')) return pages.redirect(errand.next);
    let passed;
    try {
      passed = await this.accept(login, errand, query);
    } catch (error) {
      return this.failure(login, errand, error);
    }
    await visit.renewSession();
    this.#sessions.store(visit, passed);
    return errand.post ? pages.postAgain(errand.post.action, errand.post.form) : pages.redirect(errand.next);
  }

  /** @param {Login | null} login @param {Errand} errand @param {import('./pages.js').Reason} reason */
  async #problem(login, errand, reason) {
    const signOutUrl = `${this.redirectUri}?signout=${login?.id ?? ''}`;
    return pages.ofProblem(reason, await this.#link(errand, login), signOutUrl, this.#page);
  }

  /** @param {Errand} errand @param {Login | null} login */
  async #link(errand, login) {
    if (!login || errand.purpose !== 'step-up') return this.plainLink(errand);
    return `${this.redirectUri}?begin=${await this.#seal({ ...errand, login: login.id, verifier: undefined })}`;
  }

  /** What does not fit is left behind: first the form, and then the way back. @param {Errand} errand */
  async #seal(errand, longest = LONGEST_STATE) {
    let sealed = '';
    for (const less of [{}, { post: undefined }, { post: undefined, next: '/' }]) {
      sealed = await this.#errands.seal({ ...errand, ...less });
      if (sealed.length <= longest) break;
    }
    return sealed;
  }
}

/** What the service is told of the user. An impersonator keeps their own labels. @param {Visit} visit @param {import('./visits.js').User | null} user @returns {Labels} */
export function labelsOf(visit, user) {
  if (!user || String(user.subject ?? user.id) !== String(user.id)) return {};
  const doubtful = visit.addressOfDoubtfulId(user);
  return { preferred_username: user.name, email: doubtful ?? user.email, email_is_unique: doubtful && 'true' };
}

/** Logs an MfaError, and throws any other. @param {unknown} error @returns {import('./pages.js').Reason} */
export function logged(error) {
  if (!(error instanceof MfaError)) throw error;
  const reason = error instanceof Misconfigured ? 'misconfigured' : error instanceof Unavailable ? 'unavailable' : 'refused';
  console[reason === 'refused' ? 'warn' : 'error'](`MFA ${reason}: ${error.message}`);
  return reason;
}

/** @param {Errand} errand @returns {Record<string, string | undefined>} */
function demands({ purpose, text, login, required }) {
  if (purpose === 'step-up') return { max_age: '0', authorization_details: text && confirmation(text) };
  const mfa = required ? 'required' : undefined;
  return purpose === 'settings' ? { mfa, scope: 'openid manage' } : { mfa, tab_group: login };
}
