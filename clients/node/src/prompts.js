// The way to the prompt and back, for one redirect URI. All of it is served at that URI's path.

import { MfaError, Misconfigured, Refused, Unavailable } from './errors.js';
import * as leaving from './leaving.js';
import { FRESH_MS, admitted, withConfirmation } from './logins.js';
import * as pages from './pages.js';
import { Sealer, randomText } from './sealing.js';
import { Service, confirmation } from './service.js';
import { local } from './visits.js';

/** @typedef {import('./logins.js').Login} Login */
/** @typedef {import('./pages.js').Reply} Reply */
/** @typedef {import('./visits.js').Visit} Visit */
/**
 * What a prompt is for, and what comes after it. It travels, sealed, as the prompt's `state`, so
 * any number of tabs can each have one.
 * @typedef {object} PromptState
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
  #states;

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
    this.#states = new Sealer(settings.clientSecret, 'errand'); // as released states were sealed
  }

  /** An address of this site that begins a prompt for a login or for the settings. @param {PromptState} promptState */
  plainLink({ purpose, next }) {
    return `${this.redirectUri}?${new URLSearchParams(purpose === 'settings' ? { settings: '1', next } : { next })}`;
  }

  /** Sends a page to the prompt. A script or a socket is only told where to go. @param {Visit} visit @param {Login} login @param {PromptState} promptState */
  async ask(visit, login, promptState) {
    return visit.isPage
      ? this.#begin(visit, login, promptState)
      : this.tell(visit, await this.#link(promptState, login));
  }

  /** Answers with the link, and makes no call. @param {Visit} visit @param {string} link */
  tell(visit, link) {
    // By the mark, the link can tell a browser whose user it does not see from a stranger's.
    const mark = visit.isOfABrowser || visit.header('authorization') ? '&held=1' : '';
    return (visit.isPage ? leaving.go : leaving.tell)(visit, link + mark);
  }

  /** Answers a request to the redirect URI's path. @param {Visit} visit @param {Login | null} login @returns {Promise<Reply>} */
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
    /** @type {PromptState} */
    const promptState =
      begun?.login === login.id ? begun : { purpose: query.has('settings') ? 'settings' : 'login', next };
    if (promptState.purpose === 'login' && login.epoch) return pages.redirect(next);
    return visit.showsHtml ? this.#begin(visit, login, promptState) : this.ask(visit, login, promptState);
  }

  /** @param {unknown} sealed @returns {Promise<any>} */
  open(sealed) {
    return this.#states.open(sealed);
  }

  toFrontPage() {
    return pages.redirect(/^(.*\/)mfa\/callback$/.exec(new URL(this.redirectUri).pathname)?.[1] ?? '/');
  }

  /** Resolves to the prompt's address. Its `state` is `asked`, behind `prefix`. @param {PromptState} asked @param {Labels} labels */
  async push(asked, labels, prefix = '') {
    const promptState = { ...asked, verifier: randomText(32) };
    const fields = { login_hint: promptState.subject, ...labels, ...demands(promptState) };
    const state = await this.#seal(promptState);
    return this.#service.push(promptState.verifier, { ...fields, state: prefix + state }).catch(async (error) => {
      if (!(error instanceof Misconfigured) || state.length <= LONGEST_STATE_OF_0_3) throw error;
      // The stack may be of that version.
      return this.#service.push(promptState.verifier, {
        ...fields,
        state: prefix + (await this.#seal(promptState, LONGEST_STATE_OF_0_3)),
      });
    });
  }

  /**
   * Resolves to the login with what the prompt's answer is good for, or rejects with an MfaError.
   * @param {Login} login @param {PromptState} promptState @param {URLSearchParams} query @returns {Promise<Login>}
   */
  async accept(login, promptState, query) {
    const code = query.get('code')?.slice(0, 200);
    const quoted = (/** @type {string} */ name) => JSON.stringify(query.get(name)?.slice(0, 200));
    if (!code) throw new Refused(`The prompt came back with ${quoted('error_description')}`);
    // RFC 9207
    if (query.get('iss') !== this.#settings.issuer)
      throw new Refused(`The answer's issuer is not MFA_ISSUER, but ${quoted('iss')}.`);
    // It is redeemed when the handler runs, and so runs it once.
    if (promptState.text)
      return withConfirmation(login, { text: promptState.text, code, verifier: promptState.verifier });
    const passed = admitted(login, await this.redeem(login, code, promptState), promptState.next);
    return promptState.purpose === 'step-up' ? { ...passed, freshUntil: Date.now() + FRESH_MS } : passed;
  }

  /**
   * Resolves to the ID token's claims. Rejects with an MfaError unless the prompt was passed as asked.
   * @param {Login} login @param {string} code @param {Pick<PromptState, 'purpose' | 'text' | 'verifier' | 'required'>} promptState
   */
  async redeem(login, code, { purpose, text, verifier = '', required }) {
    const claims = await this.#service.redeem(code, verifier, login.subject);
    if (purpose === 'step-up' && claims.acr !== 'aal2' && claims.acr !== 'phr')
      throw new Refused('The step-up was passed without a factor.');
    if (required && claims.acr === 'aal1')
      throw new Misconfigured('The service did not require MFA of this user. Update it.');
    if (text && JSON.stringify(claims.authorization_details) !== confirmation(text)) {
      throw new Misconfigured('The service did not show the text to confirm. Update it.');
    }
    return claims;
  }

  /** @param {Login} login @param {PromptState} promptState @param {unknown} error */
  async failure(login, promptState, error) {
    return this.#problem(login, promptState, logged(error));
  }

  /** For a text that the prompt would refuse. As a rule, the user typed part of it. @param {Visit} visit @param {Login} login */
  unshowable(visit, login) {
    console.warn('MFA: a text to confirm must have 1 to 200 characters, and no control character.');
    return this.#problem(login, { purpose: 'login', next: visit.referrer(this.redirectUri) }, 'invalid');
  }

  /** @param {Visit} visit @param {Login} login @param {PromptState} asked */
  async #begin(visit, login, asked) {
    const promptState = {
      ...asked,
      login: login.id,
      subject: login.subject,
      required: visit.requiresMfa() || undefined,
    };
    try {
      return leaving.go(visit, await this.push(promptState, labelsOf(visit, visit.user())));
    } catch (error) {
      return this.failure(login, promptState, error);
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
    /** @type {PromptState | null} */
    const promptState = await this.open(query.get('state'));
    if (!login) return this.#unseen(promptState?.purpose === 'login' ? local(promptState.next) : '/');
    // Another user's `state` must not send this browser anywhere with its Strict cookies.
    const next =
      promptState?.purpose === 'login' && (promptState.subject ?? login.subject) === login.subject
        ? local(promptState.next)
        : null;
    if (next && login.epoch) return pages.redirect(next); // another tab has passed
    if (promptState?.login !== login.id || !promptState.verifier)
      return this.#problem(login, { purpose: 'login', next: next ?? '/' }, 'expired');
    if (promptState.purpose === 'settings' && login.epoch && !query.has('code'))
      return pages.redirect(promptState.next);
    let passed;
    try {
      passed = await this.accept(login, promptState, query);
    } catch (error) {
      return this.failure(login, promptState, error);
    }
    await visit.renewSession();
    this.#sessions.store(visit, passed);
    return promptState.post
      ? pages.postAgain(promptState.post.action, promptState.post.form)
      : pages.redirect(promptState.next);
  }

  /** @param {Login | null} login @param {PromptState} promptState @param {import('./pages.js').Reason} reason */
  async #problem(login, promptState, reason) {
    const signOutUrl = `${this.redirectUri}?signout=${login?.id ?? ''}`;
    return pages.ofProblem(reason, await this.#link(promptState, login), signOutUrl, this.#page);
  }

  /** @param {PromptState} promptState @param {Login | null} login */
  async #link(promptState, login) {
    if (!login || promptState.purpose !== 'step-up') return this.plainLink(promptState);
    return `${this.redirectUri}?begin=${await this.#seal({ ...promptState, login: login.id, verifier: undefined })}`;
  }

  /** What does not fit is left behind: first the form, and then the way back. @param {PromptState} promptState */
  async #seal(promptState, longest = LONGEST_STATE) {
    let sealed = '';
    for (const less of [{}, { post: undefined }, { post: undefined, next: '/' }]) {
      sealed = await this.#states.seal({ ...promptState, ...less });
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
  const reason =
    error instanceof Misconfigured ? 'misconfigured' : error instanceof Unavailable ? 'unavailable' : 'refused';
  console[reason === 'refused' ? 'warn' : 'error'](`MFA ${reason}: ${error.message}`);
  return reason;
}

/** @param {PromptState} promptState @returns {Record<string, string | undefined>} */
function demands({ purpose, text, login, required }) {
  if (purpose === 'step-up') return { max_age: '0', authorization_details: text && confirmation(text) };
  const mfa = required ? 'required' : undefined;
  return purpose === 'settings' ? { mfa, scope: 'openid manage' } : { mfa, tab_group: login };
}
