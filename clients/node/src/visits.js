// One request, as the gate needs to see it. Each framework's adapter extends `Visit`.

import { addressOfDoubtfulId } from './authjs.js';
import { Misconfigured } from './errors.js';
import { warnOnce } from './warnings.js';

/** @typedef {string | number | bigint} Id */
/**
 * Who is signed in. Take it from the server's session, and never from the request's text.
 * @typedef {object} User
 * @property {Id} id Your id for them. It must never change, or pass to someone else.
 * @property {string | null} [name] What the prompt and their authenticator app call them.
 * @property {string | null} [email] Where the service's security notices go.
 * @property {Id | null} [subject] Whose factor counts, if not their own: the id of an admin who is impersonating them.
 * @property {Id | null} [login] Your name for this one sign-in, such as its session's id. The pass then ends with it.
 */
/** @typedef {User | Id | false | null | undefined} Found */
/**
 * Someone whose token, or other credential without a session, the app has accepted.
 * @typedef {object} Bearer
 * @property {User | null} user Null if there is no telling who it is. That is refused.
 * @property {boolean} [isRequired] Whether the app demands MFA of them, even if it is optional for others.
 * @property {boolean} [isAlwaysHeld] For a login by cookie, about which MFA_TOKENS says nothing.
 */

const LOCAL = /^\/(?![/\\])[!-[\]-~]*$/;
const SIGN_IN = /\/(log|sign)[-_]?in\/?$/i;
const USUAL_SIGN_OUT = /^(\/(api|v\d|auth|accounts?|users?|admin|sessions?))*\/(log|sign)[-_]?(out|off)\/?$/i;
const EMBEDDED = ['iframe', 'frame', 'fencedframe', 'embed', 'object'];

/** Throws Misconfigured for anything else than text or a whole number. @param {unknown} id */
export function subjectOf(id) {
  if ((typeof id === 'string' && id) || typeof id === 'bigint' || Number.isSafeInteger(id)) return String(id);
  const found = id === '' ? 'an empty text' : id == null ? String(id) : `this ${typeof id}`;
  throw new Misconfigured(
    `A user's id is text or a whole number, and not ${found}. Have \`user\` return that id, or { id }.`,
  );
}

/** From what an app's function has returned. @param {Found} found @returns {User | null} */
export const userOf = (found) =>
  found == null || found === false ? null : typeof found === 'object' ? found : { id: found };

/**
 * Whether the app's `required` demands MFA of what it has found. A missing property gives undefined, which must not mean no.
 * @param {((found: any) => unknown) | undefined} required @param {unknown} found
 */
export function askRequired(required, found) {
  const answer = required ? required(found) : false;
  if (answer == null)
    warnOnce(
      `\`required\` returned ${answer} for this ${typeof found}, so that user must have MFA. Return true or false.`,
    );
  return Boolean(answer ?? true);
}

/**
 * From an id, a user or a token's claims. `sid`, Cognito's `origin_jti` or `auth_time` names the login, since a refresh keeps them.
 * @param {any} found @param {(found: any) => unknown} [required] @returns {Bearer}
 */
export function bearerOf(found, required) {
  const given = typeof found === 'object' ? found : { id: found };
  const areClaims = ['iat', 'exp', 'iss', 'jti'].some((name) => name in given);
  const id = (areClaims ? given.sub : null) ?? given.id ?? given._id?.toString() ?? given.sub;
  if (id == null || id === true) return { user: null };
  const [name, email] = [
    given.preferred_username ?? given['cognito:username'] ?? given.username ?? given.name,
    given.email,
  ].map(textOf);
  const user = { id, name, email, login: given.sid ?? given.origin_jti ?? given.auth_time ?? given.login };
  return { user, isRequired: askRequired(required, found) };
}

/** The same for what a `user` function has returned, if there is no session. @param {Found} found @param {(found: any) => unknown} [required] @returns {Bearer[]} */
export const byCookie = (found, required) =>
  userOf(found) ? [{ user: userOf(found), isRequired: askRequired(required, found), isAlwaysHeld: true }] : [];

/** @param {unknown} value */
export const textOf = (value) => (typeof value === 'string' ? value : undefined);

/** `target` if it is a path of this site, and otherwise its front page. @param {string | null | undefined} target */
export const local = (target) => (target && LOCAL.test(target) ? target : '/');

/** Whether `path` is one of `paths`, of which one that ends in `*` stands for all below. @param {string} path @param {readonly string[]} paths */
export const isAmong = (path, paths) =>
  !/\.\.|%2e|%2f|%5c|\\/i.test(path) &&
  paths.some((each) => (each.endsWith('*') ? path.startsWith(each.slice(0, -1)) : path === each));

/** @abstract */
export class Visit {
  /** Set by the gate once it has answered the request, or let it through as exempt. */
  isSettled = false;
  /** Whether a sign-in always voids the login. If not, a POST to a `/login` counts as one. */
  tellsOfSignIns = false;
  /** Set by the gate: the pass that the session had, before a sign-in may have emptied that. @type {any} */
  cameWith;
  /** Whether the request brought a pass of its user's, even one that has ended. */
  hadPass = false;
  /** Whether the adapter has seen a token's user, even one who needs no pass. */
  hasBearer = false;
  /** What an adapter with `bearers` adds to the response. @type {[string, string][]} */
  replyHeaders = [];

  /** @param {string} method @param {string} target The path from the site's root and the query, as they were sent. */
  constructor(method, target) {
    this.method = method;
    this.target = target;
    this.path = target.split('?', 1)[0];
  }

  /** The header's value, or an empty text. @abstract @param {string} name In lower case. @returns {string} */
  header(name) {
    throw new TypeError(`A Visit must give the header ${name}.`);
  }

  /** Who is signed in at this moment, if anyone. @abstract @returns {User | null} */
  user() {
    throw new TypeError('A Visit must give its user.');
  }

  /** What `store` was last given in this session. No browser must be able to change it. @abstract @param {string} [name] Of the gate, where two share a session. @returns {any} */
  load(name) {
    throw new TypeError(`A Visit must load its login ${name}.`);
  }

  /** @abstract @param {object | undefined} login @param {string} [name] */
  store(login, name) {
    throw new TypeError(`A Visit must store its ${typeof login} as ${name}.`);
  }

  /** Signs the user out of the app. @abstract @returns {Promise<void>} */
  async signOut() {
    throw new TypeError('A Visit must sign out.');
  }

  /** Gives the session a new id, and ends the old one. @abstract @returns {Promise<void>} */
  async renewSession() {
    throw new TypeError('A Visit must renew its session.');
  }

  /** Whose tokens the app has accepted so far, but for those of machines that it exempts. @returns {Bearer[]} */
  bearers() {
    return [];
  }

  cookies() {
    return new Map(
      this.header('cookie')
        .split(';')
        .map((each) => /** @type {[string, string]} */ (each.trim().split('=', 2))),
    );
  }

  /** Whether the app lets this request through, even for a user who is held. */
  isExempt() {
    return false;
  }

  /** Whether the app demands MFA of this user, even if it is optional for others. */
  requiresMfa() {
    return false;
  }

  /** The user's email address, if their id may be one that the login makes up at each sign-in. @param {User} user @returns {string | null} */
  addressOfDoubtfulId(user) {
    return addressOfDoubtfulId(this.header('cookie'), user);
  }

  /** Sets no session cookie: the browser has withheld its own, which that would replace. */
  discardNewSession() {}

  /** Whether a browser will show the answer, and so can be sent to the prompt. */
  get isPage() {
    const [mode, place] = [this.header('sec-fetch-mode'), this.header('sec-fetch-dest')];
    if (this.header('sec-purpose') || this.header('upgrade').toLowerCase() === 'websocket') return false;
    if (mode === 'navigate' || place) return place === 'document' || (mode === 'navigate' && !EMBEDDED.includes(place));
    const byScript = this.header('x-requested-with') === 'XMLHttpRequest' || this.header('hx-request');
    return !byScript && (this.header('accept') || 'text/html').includes('text/html');
  }

  /** Whether a page is wanted, also by a service worker or by a script such as Turbo. */
  get showsHtml() {
    const isAside = this.header('sec-purpose') || EMBEDDED.includes(this.header('sec-fetch-dest'));
    const isAjax = this.header('x-requested-with') || this.header('hx-request');
    return this.isPage || (this.header('accept').includes('text/html') && !isAside && !isAjax);
  }

  /** Whether the browser's address is to become this request's. */
  get isNavigation() {
    const byScript = this.header('hx-boosted') || this.header('x-inertia');
    return (
      ['GET', 'HEAD'].includes(this.method) && Boolean(byScript || (this.showsHtml && !this.header('turbo-frame')))
    );
  }

  /** Not so for a test client, which cannot follow a page that leads on by itself. Node.js's `fetch` sends only the mode. */
  get isOfABrowser() {
    return Boolean(this.header('sec-fetch-dest')) || this.header('sec-fetch-mode') === 'navigate';
  }

  get query() {
    return new URLSearchParams(this.target.slice(this.path.length));
  }

  get hasSignInPath() {
    return this.method === 'POST' && SIGN_IN.test(this.path);
  }

  /** As `/logout` and `/api/auth/sign-out` are. */
  get hasUsualSignOutPath() {
    return USUAL_SIGN_OUT.test(this.path);
  }

  /** The page of this `site` that made the request, or else its front page. @param {string} site */
  referrer(site) {
    const named = this.header('hx-current-url') || this.header('referer');
    const page = URL.canParse(named) ? new URL(named) : null;
    return page?.host === new URL(site).host ? local(page.pathname + page.search) : '/';
  }

  /** Whether no other site's page has sent it, as far as the browser says. @param {string} site */
  isFrom(site) {
    const fetchedBy = this.header('sec-fetch-site');
    return fetchedBy ? fetchedBy === 'same-origin' : ['', new URL(site).origin].includes(this.header('origin'));
  }
}
