// The pass of a login without a session: a sealed `Login`, which the client keeps and any instance accepts.

import { SESSION_KEY } from './logins.js';
import { Sealer } from './sealing.js';
import { Sessions } from './sessions.js';

/** @typedef {import('./logins.js').Login} Login */
/** @typedef {import('./visits.js').Visit} Visit */

export const HEADER = 'MFA-Pass';
export const LIFETIME_MS = 12 * 3600 * 1000;
const KEPT_OPEN = 1000;

/** A pass comes in `HEADER` or in a cookie, and is renewed the way that it came. */
export class Passes {
  #sealer;
  #isSecure;
  #cookie;
  /** Decrypting takes longer than all the rest of a passed request. @type {Map<string, Login>} */
  #opened = new Map();
  /** @type {WeakMap<Visit, Login | null>} */
  #replaced = new WeakMap();

  /** @param {import('./settings.js').Settings} settings */
  constructor(settings) {
    this.#sealer = new Sealer(settings.clientSecret, `pass/${settings.clientId}`);
    this.#isSecure = settings.redirectUri.startsWith('https:');
    this.#cookie = new Sessions(settings).name.replace(SESSION_KEY, 'mfa_pass');
  }

  /** @param {Login} login */
  seal(login) {
    return this.#sealer.seal({ ...login, landing: undefined });
  }

  /** Resolves to null if it is not this app's, or has run out. @param {string | undefined} sealed @returns {Promise<Login | null>} */
  async open(sealed) {
    if (!sealed) return null;
    const login = this.#opened.get(sealed) ?? (await this.#sealer.open(sealed));
    if (!login) return null;
    if (this.#opened.size >= KEPT_OPEN) this.#opened.clear();
    this.#opened.set(sealed, login);
    return Date.now() < login.until ? login : null;
  }

  /** The request's pass, whoever's it is. @param {Visit} visit */
  async brought(visit) {
    if (this.#replaced.has(visit)) return this.#replaced.get(visit) ?? null;
    return this.open(visit.header('mfa-pass') || visit.cookies().get(this.nameOf(this.#cookie)));
  }

  /** @param {Visit} visit @param {Login} login */
  async give(visit, login) {
    this.#replaced.set(visit, login);
    const [sealed, sent] = [await this.seal(login), visit.header('mfa-pass')];
    // It names the pass that it replaces, since a browser's cache may show it again later.
    if (sent)
      visit.replyHeaders.push([HEADER, `${sealed} ${sent.slice(-16)}`], ['Access-Control-Expose-Headers', HEADER]);
    else this.setCookie(visit, this.#cookie, sealed, (login.until ?? 0) - Date.now());
  }

  /** @param {Visit} visit */
  takeBack(visit) {
    this.#replaced.set(visit, null);
    this.setCookie(visit, this.#cookie, '', 0);
  }

  /** With __Host-, no other host of the domain can set the cookie. It needs https. @param {string} cookie */
  nameOf(cookie) {
    return this.#isSecure ? `__Host-${cookie}` : cookie;
  }

  /** @param {Visit} visit @param {string} name @param {string} value @param {number} milliseconds */
  setCookie(visit, name, value, milliseconds) {
    const flags = `Path=/; HttpOnly; SameSite=Lax${this.#isSecure ? '; Secure' : ''}`;
    visit.replyHeaders.push([
      'Set-Cookie',
      `${this.nameOf(name)}=${value}; Max-Age=${Math.floor(milliseconds / 1000)}; ${flags}`,
    ]);
  }
}
