// The gate: it holds every request of a signed-in user until this login has passed the prompt.

import { Held, Refused } from './errors.js';
import { reenter } from './leaving.js';
import { Links } from './links.js';
import { admitted, anew, hasFactor, hasJustLandedAt, isOf, newLogin, withoutConfirmation } from './logins.js';
import * as pages from './pages.js';
import { Passes } from './passes.js';
import { Prompts, logged } from './prompts.js';
import { Rechecks } from './rechecks.js';
import { Service } from './service.js';
import { Sessions } from './sessions.js';
import { readSettings } from './settings.js';
import { Tokens } from './tokens.js';
import { Users } from './users.js';
import { local } from './visits.js';

/** @typedef {import('./logins.js').Login} Login */
/** @typedef {import('./pages.js').Reply} Reply */
/** @typedef {import('./prompts.js').PromptState} PromptState */
/** @typedef {import('./visits.js').Visit} Visit */
/**
 * Settings that are left out come from the environment. `page` returns the HTML for a problem, in
 * place of the plain page. `signOutUrl` is where that page's link leads for a login without a session.
 * @typedef {Partial<import('./settings.js').Settings> & { page?: (problem: import('./pages.js').Problem) => string, signOutUrl?: string }} GateOptions
 */

// Up to 200 characters, of which one can be seen, and none is a control character.
const SHOWABLE = /^(?=.*[^\p{C}\p{Z}])([^\p{Cc}\p{Cs}]|[\t\r\n]){1,200}$/su;

/**
 * An adapter calls `check` before the app sees a request, and `checkResponse` afterwards. Each gives
 * the answer to send in the app's place, or null to go on. For logins without a session, it calls
 * `checkTokens` whenever the app may have accepted one.
 */
export class Gate {
  #sessions;
  #rechecks;
  #ownPaths;
  #byHost;
  #tokens;

  /** Throws Misconfigured if a setting is missing. @param {GateOptions} [options] */
  constructor(options = {}) {
    this.settings = readSettings(options);
    this.users = new Users(this.settings);
    this.#sessions = new Sessions(this.settings);
    this.#rechecks = new Rechecks(new Service(this.settings));
    const uris = this.settings.redirectUri.split(/\s+/);
    this.#ownPaths = new Set(uris.map((each) => new URL(each).pathname));
    const passes = new Passes(this.settings);
    this.#byHost = new Map(
      uris.map((redirectUri) => {
        const settings = { ...this.settings, redirectUri };
        const prompts = new Prompts(settings, this.#sessions, options.page);
        return [new URL(redirectUri).host, { prompts, links: new Links(settings, prompts, passes, options) }];
      }),
    );
    this.#tokens = new Tokens(this.settings.tokens, passes, this.#rechecks, (visit) => this.#atHost(visit).links);
  }

  /** Whether the gate alone answers at this path, whatever other middleware would. @param {string} path */
  isOwn(path) {
    return this.#ownPaths.has(path);
  }

  /** The redirect URI at the request's host. @param {Visit} visit */
  redirectUriOf(visit) {
    return this.#prompts(visit).redirectUri;
  }

  /** Whether the session has a login of the present user's, held or not. @param {Visit} visit */
  knows(visit) {
    const user = visit.user();
    return user !== null && isOf(this.#sessions.load(visit), user);
  }

  /** Whether `check` has nothing to do: nobody is signed in, or their pass is recent. @param {Visit} visit */
  letsThrough(visit) {
    if (this.isOwn(visit.path)) return false;
    const [user, login] = [visit.user(), this.#sessions.load(visit)];
    if (!user) return !login;
    if (!isOf(login, user) || Date.now() >= (login.recheckAt ?? 0) || !isEnough(visit, login)) return false;
    visit.cameWith = login;
    return visit.tellsOfSignIns || !visit.hasSignInPath;
  }

  /** @param {Visit} visit @returns {Promise<Reply | null>} */
  async check(visit) {
    if (this.letsThrough(visit)) return null;
    if (this.isOwn(visit.path)) {
      visit.isSettled = true;
      return (await this.serveAnyone(visit)) ?? this.#serve(visit);
    }
    const login = await this.#checkedLogin(visit);
    if (!login) return null;
    if (login.epoch) {
      visit.cameWith = login;
      if (visit.hasSignInPath && !visit.tellsOfSignIns) this.signedIn(visit);
      return null;
    }
    visit.isSettled = true;
    if (visit.isExempt()) return null;
    if (visit.hasUsualSignOutPath) {
      // The handler does not run: it may do anything, and may get the user from a cache.
      await visit.signOut();
      return this.#prompts(visit).toFrontPage();
    }
    return this.#prompts(visit).ask(visit, login, this.#promptState(visit));
  }

  /** The answer at the gate's own path, if that does not depend on who is signed in. @param {Visit} visit @returns {Promise<Reply | null>} */
  async serveAnyone(visit) {
    const file = visit.query.get('file');
    if (file !== null) return pages.file(file);
    return (await this.#atHost(visit).links.serve(visit)) ?? reenter(visit, this.redirectUriOf(visit));
  }

  /** Holds a request whose user has no session, and brings no pass. @param {Visit} visit @returns {Promise<Reply | null>} */
  async checkTokens(visit) {
    const held = this.isOwn(visit.path) ? null : await this.#tokens.held(visit);
    if (!held || visit.isExempt()) return null;
    visit.isSettled = true;
    return this.#tokens.ask(visit, held, this.#promptState(visit));
  }

  /** Call it with each response, so that the log names a token login that is not held. @param {Visit} visit @param {number} status */
  noticeTokens(visit, status) {
    const isUnchecked = visit.hasBearer ? !this.settings.tokens : visit.header('authorization') && !visit.cameWith;
    if (isUnchecked && status < 400 && !visit.isSettled) this.#tokens.warn();
  }

  /**
   * Holds back what the app has answered to someone whom it signed in during the request. A
   * redirect may leave, and so may the answer to a script's sign-in.
   * @param {Visit} visit @param {number} status @returns {Reply | null}
   */
  checkResponse(visit, status) {
    if (visit.isSettled || this.letsThrough(visit)) return null;
    const login = this.#login(visit);
    if (!login || login.epoch || (status >= 300 && status < 400) || visit.isExempt()) return null;
    if (visit.hasSignInPath && !visit.isPage) return null;
    const prompts = this.#prompts(visit);
    return prompts.tell(
      visit,
      prompts.plainLink(
        visit.isPage && visit.method !== 'GET' ? { purpose: 'login', next: '/' } : this.#promptState(visit),
      ),
    );
  }

  /**
   * For code that `check` does not guard. It makes the same checks, changes nothing, and rejects
   * with Held unless someone is signed in and has passed.
   * @param {Visit} visit
   */
  async requirePassed(visit) {
    const [user, login, held] = [visit.user(), this.#sessions.load(visit), await this.#tokens.held(visit)];
    if (held) throw new Held(await this.#tokens.link(visit, held, this.#promptState(visit)));
    if (user ? isOf(login, user) && (await this.#rechecked(visit, login)) : visit.bearers().length) return;
    throw new Held(user && this.#prompts(visit).plainLink(this.#promptState(visit)));
  }

  /** Call it whenever the app has signed someone in. That voids the session's pass. @param {Visit} visit @param {Login} [before] */
  signedIn(visit, before = this.#sessions.load(visit) ?? visit.cameWith) {
    // A link that signs in does so again when the browser comes back to it from the prompt.
    this.#sessions.store(visit, visit.method === 'GET' && hasJustLandedAt(before, visit.target) ? before : undefined);
  }

  /** Voids the session's pass before a sign-in that may keep the session's content. @param {Visit} visit */
  signingIn(visit) {
    this.#sessions.store(visit, undefined);
  }

  /**
   * Resolves to null if the handler may run: after a step-up in the last five minutes. With `confirm`,
   * only after one that showed this text, and only once. A posted `form` is posted again after the prompt.
   * @param {Visit} visit @param {string} [confirm] @param {string[][]} [form]
   * @returns {Promise<Reply | null>}
   */
  async stepUp(visit, confirm, form) {
    const [bearer] = this.#tokens.bearers(visit);
    if (bearer) return this.#stepUpToken(visit, bearer, confirm);
    const [prompts, login] = [this.#prompts(visit), await this.#checkedLogin(visit)];
    if (!login) return { status: 403, headers: { 'Content-Type': 'text/plain' }, body: 'Sign in first.' };
    if (confirm !== undefined && !SHOWABLE.test(confirm)) return prompts.unshowable(visit, login);
    /** @type {PromptState} */
    const promptState = { ...this.#promptState(visit), purpose: 'step-up', text: confirm };
    // A form from another site must not come back as one of this site's own.
    if (form && visit.method === 'POST' && visit.isFrom(prompts.redirectUri))
      promptState.post = { action: local(visit.target), form };
    try {
      if (await this.#hasSteppedUp(visit, login, confirm, (kept) => this.#sessions.store(visit, kept))) return null;
    } catch (error) {
      return prompts.failure(login, promptState, error);
    }
    return prompts.ask(visit, login, promptState);
  }

  /** The link to the user's settings, which lead `backTo` a path or to the linking page. @param {string} [backTo] */
  settingsUrl(backTo) {
    const [{ prompts: first }, ...others] = this.#byHost.values();
    const link = backTo
      ? first.plainLink({ purpose: 'settings', next: local(backTo) })
      : `${first.redirectUri}?settings=1`;
    return others.length ? link.replace(/^\w+:\/\/[^/]*/, '') : link; // each user stays at their host
  }

  /** The same for any login. Without a session the link names its user, and is good for five minutes. @param {Visit} visit */
  async settingsUrlOf(visit) {
    const [bearer] = this.#tokens.bearers(visit);
    return (
      (bearer && (await this.#tokens.link(visit, bearer, { ...this.#promptState(visit), purpose: 'settings' }))) ||
      this.settingsUrl()
    );
  }

  /** @param {Visit} visit */
  #prompts(visit) {
    return this.#atHost(visit).prompts;
  }

  /** The request's host chooses among the redirect URIs, and never makes a new one. @param {Visit} visit */
  #atHost(visit) {
    const hosts = [visit.header('x-forwarded-host').split(',')[0], visit.header('host')];
    return (
      hosts.map((each) => this.#byHost.get(each.trim().toLowerCase())).find(Boolean) ?? [...this.#byHost.values()][0]
    );
  }

  /** @param {Visit} visit */
  async #serve(visit) {
    const login = await this.#checkedLogin(visit);
    if (!visit.query.has('status')) return this.#prompts(visit).serve(visit, login);
    const [bearer] = this.#tokens.bearers(visit);
    const shown = login ?? (bearer?.user && ((await this.#tokens.passed(visit, bearer)) ?? newLogin(bearer.user)));
    return pages.ofJson(
      200,
      shown
        ? { state: shown.epoch ? 'passed' : 'held', subject: shown.subject, acr: shown.acr ?? null }
        : { state: 'nobody' },
    );
  }

  /** The session's login, begun anew if it is not the present user's. @param {Visit} visit @returns {Login | null} */
  #login(visit) {
    const [user, kept, before] = [visit.user(), this.#sessions.load(visit), visit.cameWith];
    if (user && isOf(kept, user)) return kept;
    let login = user && newLogin(user);
    const isAdminAgain =
      login &&
      before &&
      before.user !== before.subject &&
      before.subject === login.user &&
      login.subject === login.user;
    if (login && isAdminAgain) login = { ...before, user: login.user, login: login.login };
    if (login || kept) this.#sessions.store(visit, login ?? undefined);
    return login;
  }

  /** The same, held again if its pass has ended. @param {Visit} visit */
  async #checkedLogin(visit) {
    const login = this.#login(visit);
    if (!login?.epoch) return login;
    const present = (await this.#rechecked(visit, login)) ?? anew(login);
    if (present !== login) this.#sessions.store(visit, present);
    return present;
  }

  /** @param {Visit} visit @param {Login} login */
  async #rechecked(visit, login) {
    return isEnough(visit, login) ? this.#rechecks.rechecked(login) : null;
  }

  /** @param {Visit} visit @param {import('./visits.js').Bearer} bearer @param {string | undefined} text */
  async #stepUpToken(visit, bearer, text) {
    if (text !== undefined && !SHOWABLE.test(text)) return this.#tokens.readable(visit, pages.ofReason('invalid'));
    const login = await this.#tokens.passed(visit, bearer);
    try {
      if (login && (await this.#hasSteppedUp(visit, login, text, (kept) => this.#tokens.keep(visit, kept))))
        return null;
    } catch (error) {
      return this.#tokens.readable(visit, pages.ofReason(logged(error)));
    }
    return this.#tokens.ask(
      visit,
      bearer,
      login ? { ...this.#promptState(visit), purpose: 'step-up', text } : this.#promptState(visit),
    );
  }

  /** With a text, this uses its confirmation up. @param {Visit} visit @param {Login} login @param {string | undefined} text @param {(login: Login) => unknown} keep */
  async #hasSteppedUp(visit, login, text, keep) {
    if (!text) return Date.now() < (login.freshUntil ?? 0);
    const proof = login.confirmations?.find((each) => each.text === text && Date.now() < each.until);
    if (!proof) return false;
    let rest = withoutConfirmation(login, text);
    try {
      // Only a test's has no code.
      if (proof.code !== undefined)
        rest = admitted(rest, await this.#prompts(visit).redeem(login, proof.code, { purpose: 'step-up', ...proof }));
      return true;
    } catch (error) {
      if (error instanceof Refused) return false; // it has been used, by another request or from a copy of the cookie
      throw error;
    } finally {
      await keep(rest);
    }
  }

  /** A page comes back to where it was going. Anything else, to the page that sent it. @param {Visit} visit @returns {PromptState} */
  #promptState(visit) {
    return {
      purpose: 'login',
      next: visit.isNavigation ? local(visit.target) : visit.referrer(this.redirectUriOf(visit)),
    };
  }
}

/** @param {Visit} visit @param {Login} login */
const isEnough = (visit, login) => Boolean(login.epoch) && (hasFactor(login) || !visit.requiresMfa());
