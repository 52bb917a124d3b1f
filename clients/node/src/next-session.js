// NextAuth's session cookie, in which the gate keeps its login as one more claim.
//
// A new sign-in makes a token without that claim, and a copy of a held token never gains it. The
// claim is sealed besides, since many apps let `update()` write to the token.

import { decode, encode } from 'next-auth/jwt';
import { Misconfigured } from './errors.js';
import { Sealer } from './sealing.js';

/**
 * @typedef {object} Session
 * @property {string} name Of its cookie. It is empty for a token in the Authorization header.
 * @property {string} salt
 * @property {Record<string, any>} token
 * @property {object} [login]
 */

const CLAIM = 'mfaGate';
const USUAL_NAME = /^(__Secure-|__Host-)?(next-auth|authjs)\.session-token$/;
const SALTS_OF_A_BEARER = ['authjs.session-token', '__Secure-authjs.session-token'];
const CHUNK = 3900;
const KEPT_SESSIONS = 1000;

export class SessionCookies {
  #secret;
  #sealer;
  #attributes;
  /** Decrypting takes longer than all the rest of a passed request. @type {Map<string, Session | null>} */
  #opened = new Map();

  /** @param {import('./settings.js').Settings} settings @param {{ secret?: string, cookieDomain?: string }} options */
  constructor(settings, { secret = process.env.NEXTAUTH_SECRET ?? process.env.AUTH_SECRET, cookieDomain }) {
    if (!secret) throw new Misconfigured('Set NEXTAUTH_SECRET, or give mfa() the `secret` that NextAuth has.');
    this.#secret = secret;
    this.#sealer = new Sealer(settings.clientSecret, 'session');
    const more = [settings.redirectUri.startsWith('https:') && 'Secure', cookieDomain && `Domain=${cookieDomain}`];
    this.#attributes = ['Path=/', 'HttpOnly', 'SameSite=Lax', ...more.filter(Boolean)].join('; ');
  }

  /**
   * Finds the request's session under any name. `unjudged` has the names of the cookies that the
   * app must not see, since it might take another user from them than the gate did.
   * @param {Headers} headers
   * @returns {Promise<{ session: Session | null, unjudged: string[], dropsBearer: boolean }>}
   */
  async read(headers) {
    /** @type {Session | null} */
    let session = null;
    const unjudged = [];
    for (const [name, { value, isAmbiguous }] of joinedCookies(headers)) {
      const isSuspect = USUAL_NAME.test(name) || value.includes('eyJ');
      const found = isSuspect && !isAmbiguous ? await this.#open(name, value, [name]) : null;
      if (found && !session) session = found;
      else if (found || USUAL_NAME.test(name) || (isSuspect && isAmbiguous)) unjudged.push(name);
    }
    // `getToken` takes the same token from this header too.
    const sent = decoded(headers.get('authorization')?.split(' ')[1] ?? '');
    const bearer = sent.startsWith('eyJ') ? await this.#open('', sent, SALTS_OF_A_BEARER) : null;
    return { session: session ?? bearer, unjudged, dropsBearer: Boolean(session && bearer) };
  }

  /**
   * The Set-Cookie headers that give `session` this login, or that end it if `login` is null.
   * @param {Headers} headers @param {Session} session @param {object | undefined | null} login
   */
  async write(headers, { name, salt, token }, login) {
    if (!name) return [];
    const maxAge = Math.floor(token.exp - Date.now() / 1000);
    const claims = { ...token, [CLAIM]: login ? await this.#sealer.seal(login) : undefined };
    const value = login === null ? '' : await encode({ token: claims, secret: this.#secret, salt, maxAge });
    const chunks = value.match(new RegExp(`.{1,${CHUNK}}`, 'g')) ?? [];
    const fresh = new Map(chunks.map((chunk, index) => [chunks.length > 1 ? `${name}.${index}` : name, chunk]));
    const stale = pairs(headers).flatMap(([each]) => (baseName(each) === name && !fresh.has(each) ? [each] : []));
    return [
      ...[...fresh].map(([each, chunk]) => `${each}=${chunk}; Max-Age=${maxAge}; ${this.#attributes}`),
      ...stale.map((each) => `${each}=; Max-Age=0; ${this.#attributes}`),
    ];
  }

  /** @param {string} name @param {string} value @param {string[]} salts Of NextAuth 5. Version 4 has none. */
  async #open(name, value, salts) {
    const key = `${name}=${value}`;
    let session = this.#opened.get(key);
    if (session === undefined) {
      session = null;
      for (const salt of ['', ...salts]) {
        const token = await Promise.resolve(decode({ token: value, secret: this.#secret, salt })).catch(() => null);
        // NextAuth's other cookies, such as that of PKCE, are such tokens too.
        if (token && !(name && !USUAL_NAME.test(name) && 'value' in token)) {
          session = { name, salt, token, login: (await this.#sealer.open(token[CLAIM])) ?? undefined };
          break;
        }
      }
      if (this.#opened.size >= KEPT_SESSIONS) this.#opened.clear();
      this.#opened.set(key, session);
    }
    return session;
  }
}

/** The Cookie header without these cookies and their chunks. @param {Headers} headers @param {string[]} names */
export const cookiesWithout = (headers, names) =>
  pairs(headers).flatMap(([name, value]) => (names.some((each) => name.startsWith(each)) ? [] : [`${name}=${value}`])).join('; ');

/** @param {Headers} headers */
function pairs(headers) {
  const cookies = (headers.get('cookie') ?? '').split(';').filter((each) => each.includes('='));
  return cookies.map((each) => [each.slice(0, each.indexOf('=')).trim(), each.slice(each.indexOf('=') + 1).trim()]);
}

/** NextAuth takes every cookie whose name begins with its own for a chunk. @param {string} name */
const baseName = (name) => /^.*\.session-token/.exec(name)?.[0] ?? name.replace(/\.\d+$/, '');

/** @param {string} text */
function decoded(text) {
  try {
    return decodeURIComponent(text.replace(/^"(.*)"$/, '$1'));
  } catch {
    return text;
  }
}

/**
 * Each cookie, joined from its chunks. One is ambiguous unless it is just as NextAuth would have set it.
 * @param {Headers} headers
 */
function joinedCookies(headers) {
  /** @type {Map<string, string[][]>} */
  const groups = new Map();
  for (const pair of pairs(headers)) groups.set(baseName(pair[0]), [...(groups.get(baseName(pair[0])) ?? []), pair]);
  return [...groups].map(([name, parts]) => {
    parts.sort(([one], [other]) => one.localeCompare(other, 'en', { numeric: true }));
    const isRegular = parts.every(([each], index) => each === (parts.length === 1 && each === name ? name : `${name}.${index}`));
    const value = parts.map(([, chunk]) => decoded(chunk)).join('');
    return /** @type {const} */ ([name, { value, isAmbiguous: !isRegular }]);
  });
}
