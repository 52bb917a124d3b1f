// The way to the prompt and back for a login without a session, in a browser that may not bring its token.
//
// The 401 has a link that names the user in sealed form. The browser that opens it gets a random cookie,
// and only that browser is given the pass: as a cookie or, for a page on another site, as a ticket that
// is worthless without a secret of that page's.

import { Misconfigured, Refused } from './errors.js';
import * as leaving from './leaving.js';
import { isOf, newLogin } from './logins.js';
import { Origins, originOf } from './origins.js';
import * as pages from './pages.js';
import { HEADER, LIFETIME_MS } from './passes.js';
import { labelsOf, logged } from './prompts.js';
import { Sealer, randomText, sha256 } from './sealing.js';

/** @typedef {import('./logins.js').Login} Login */
/** @typedef {import('./pages.js').Reply} Reply */
/** @typedef {import('./visits.js').Visit} Visit */
/** @typedef {import('./prompts.js').PromptState & { user: import('./visits.js').User, issued: number, browser?: string, challenge?: string }} PromptState */

const LINK_MS = 5 * 60 * 1000;
const PROMPT_MS = 5 * 3600 * 1000; // a little longer than a prompt can last
const IN_FLIGHT_MS = 2000; // a request that was sent before a pass was given may be answered after
const STATE = 'token.'; // tells this `state` from a session's
const [BROWSER, PASSED_AT] = ['mfa_browser_', 'mfa_passed_at'];

export class Links {
  #prompts;
  #passes;
  #options;
  #links;
  #tickets;

  /**
   * @param {import('./settings.js').Settings} settings With one redirect URI.
   * @param {import('./prompts.js').Prompts} prompts @param {import('./passes.js').Passes} passes
   * @param {Pick<import('./gate.js').GateOptions, 'page' | 'signOutUrl'>} options
   */
  constructor(settings, prompts, passes, options) {
    this.origins = new Origins(settings);
    this.#prompts = prompts;
    this.#passes = passes;
    this.#options = options;
    this.#links = new Sealer(settings.clientSecret, `link/${settings.clientId}`);
    this.#tickets = new Sealer(settings.clientSecret, `ticket/${settings.clientId}`);
  }

  /**
   * Resolves to an address that begins the prompt for `user` in any browser, for a few minutes.
   * @param {Visit} visit @param {import('./visits.js').User} user @param {import('./prompts.js').PromptState} asked
   */
  async link(visit, user, asked) {
    const [page, { user: id, subject, login }] = [visit.header('referer'), newLogin(user)];
    const next = !visit.isNavigation && this.origins.allow(page) ? page : asked.next;
    const promptState = { ...asked, next, subject, user: { id, subject, login }, issued: Date.now() };
    const isForeign = visit.header('sec-fetch-site') === 'cross-site' && !visit.isPage;
    return `${this.#prompts.redirectUri}?link=${await this.#links.seal({ promptState, labels: labelsOf(visit, user), hadPass: visit.hadPass, isForeign })}`;
  }

  /** Answers a request to the redirect URI's path, if it belongs to such a login. @param {Visit} visit @returns {Promise<Reply | null>} */
  async serve(visit) {
    const { query } = visit;
    const state = query.get('state') ?? '';
    if (visit.method === 'OPTIONS') {
      return this.origins.readable(visit, {
        status: 204,
        headers: { 'Access-Control-Allow-Headers': HEADER, 'Access-Control-Max-Age': '600' },
        body: '',
      });
    }
    if (query.has('link')) return this.#begin(visit, await this.#links.open(query.get('link')));
    if (state.startsWith(STATE)) return this.#comeBack(visit, await this.#prompts.open(state.slice(STATE.length)));
    if (query.has('collect')) return this.origins.readable(visit, await this.#collect(visit));
    return query.has('forget') ? this.#forget(visit, await this.#links.open(query.get('forget'))) : null;
  }

  /** @param {Visit} visit @param {any} link */
  async #begin(visit, link) {
    if (!link?.promptState) return this.#problem('/', 'expired');
    /** @type {PromptState} */
    let promptState = link.promptState;
    try {
      promptState = this.#asThePageAsks(visit, promptState, link.isForeign);
      if (Date.now() >= promptState.issued + LINK_MS) return this.#problem(promptState.next, 'expired');
      const needless = link.hadPass ? null : await this.#unlessPassed(visit, promptState);
      if (needless) return needless;
      const browser = this.#browsers(visit)[0] ?? randomText(24);
      this.#passes.setCookie(visit, BROWSER + browser.slice(0, 6), browser, PROMPT_MS);
      const bound = { ...promptState, browser, login: await sha256(browser + JSON.stringify(promptState.user)) };
      return leaving.go(visit, await this.#prompts.push(bound, link.labels, STATE));
    } catch (error) {
      return this.#problem(promptState.next, logged(error));
    }
  }

  /** A page that wants the pass itself adds `challenge` to the link. Any may add `return`. @param {Visit} visit @param {PromptState} promptState @param {boolean} isForeign */
  #asThePageAsks(visit, promptState, isForeign) {
    const [asked, challenge] = ['return', 'challenge'].map((name) => visit.query.get(name) ?? '');
    if (!challenge && isForeign)
      throw new Misconfigured('A page on another site gets no cookie. Use the browser wrapper.');
    if (!challenge && !asked) return promptState;
    const next = challenge ? this.origins.wayForTicket(visit, asked) : this.origins.allow(asked) && asked;
    if (!next) throw new Misconfigured(`MFA_ORIGINS does not name ${JSON.stringify(originOf(asked).slice(0, 200))}.`);
    return { ...promptState, next, challenge: challenge.slice(0, 64) || undefined };
  }

  /** The request brought no pass, and yet this browser may have one. @param {Visit} visit @param {PromptState} promptState */
  async #unlessPassed(visit, promptState) {
    const login = await this.#passes.brought(visit);
    if (promptState.purpose !== 'login' || promptState.challenge || !login?.epoch || !isOf(login, promptState.user))
      return null;
    if ((login.until ?? 0) - LIFETIME_MS >= promptState.issued - IN_FLIGHT_MS)
      return leaving.back(visit, promptState.next); // another tab has passed
    console.warn("MFA: a page does not send the gate's cookie. Use the browser wrapper.");
    return this.#problem(promptState.next, 'expired');
  }

  /** @param {Visit} visit @param {PromptState | null} promptState */
  async #comeBack(visit, promptState) {
    const { query } = visit;
    if (!promptState?.browser || !this.#browsers(visit).includes(promptState.browser))
      return this.#problem(promptState?.next, 'expired');
    const inAnotherTab = Number(visit.cookies().get(this.#passes.nameOf(PASSED_AT))) >= promptState.issued;
    const isNeedless = promptState.purpose === 'settings' || (promptState.purpose === 'login' && inAnotherTab);
    if (!query.has('code') && isNeedless) return leaving.back(visit, promptState.next);
    let wayBack = promptState.next;
    try {
      if (promptState.challenge && query.has('code')) {
        const answer = Object.fromEntries(['code', 'iss'].map((name) => [name, query.get(name)?.slice(0, 200) ?? '']));
        wayBack += `#mfa=${await this.#tickets.seal({ promptState: { ...promptState, next: '/' }, answer })}`;
      } else
        await this.#passes.give(visit, await this.#accepted(await this.#passes.brought(visit), promptState, query));
    } catch (error) {
      return this.#problem(promptState.next, logged(error));
    }
    this.#passes.setCookie(visit, PASSED_AT, String(Date.now()), PROMPT_MS);
    return leaving.back(visit, wayBack);
  }

  /** The header has the ticket, the page's secret and any pass that the page has. @param {Visit} visit */
  async #collect(visit) {
    const [sealed, secret = '', present] = visit.header('mfa-pass').split(/\s+/);
    const ticket = await this.#tickets.open(sealed);
    try {
      if (ticket?.promptState.challenge !== (await sha256(secret)))
        throw new Refused('A ticket came without the secret of the page that asked for it.');
      const login = await this.#accepted(
        await this.#passes.open(present),
        ticket.promptState,
        new URLSearchParams(ticket.answer),
      );
      return pages.ofJson(200, { pass: await this.#passes.seal(login) });
    } catch (error) {
      return pages.ofReason(logged(error));
    }
  }

  /** @param {Visit} visit @param {any} link */
  #forget(visit, link) {
    this.#passes.takeBack(visit);
    // Only the page can drop the token. It is a redirect, so that a link on another site does not gain the app's Strict cookies.
    return link?.back
      ? pages.redirect(`${link.back.split('#')[0]}#mfa=signout`)
      : this.origins.readable(visit, pages.ofJson(200, {}));
  }

  /** @param {Login | null} present @param {PromptState} promptState @param {URLSearchParams} answer */
  async #accepted(present, promptState, answer) {
    const theirs = present && isOf(present, promptState.user) ? present : null;
    const login = await this.#prompts.accept(theirs ?? newLogin(promptState.user), promptState, answer);
    // A confirmation is not redeemed yet, and renews nothing.
    return promptState.text && theirs ? login : { ...login, until: Date.now() + LIFETIME_MS };
  }

  /** There are several only if two tabs have begun at the same moment. @param {Visit} visit */
  #browsers(visit) {
    const prefix = this.#passes.nameOf(BROWSER);
    return [...visit.cookies()].flatMap(([name, value]) =>
      name.startsWith(prefix) && /^[\w-]{32}$/.test(value) ? [value] : [],
    );
  }

  /** @param {string | undefined} next @param {import('./pages.js').Reason} reason */
  async #problem(next, reason) {
    const back = next ?? '/';
    const signOutUrl =
      this.#options.signOutUrl ?? `${this.#prompts.redirectUri}?forget=${await this.#links.seal({ back })}`;
    return pages.ofProblem(reason, back, signOutUrl, this.#options.page, this.#prompts.redirectUri);
  }
}
