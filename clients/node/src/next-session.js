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
 * @property {string} secret That opened it.
 * @property {string} salt
 * @property {Record<string, any>} token
 * @property {object} [login]
 */

const CLAIM = 'mfaGate';
const USUAL_NAME = /^.*?\.session-token/;
const ENCRYPTED = 'eyJhbGciOiJkaXIi'; // how each of NextAuth's tokens begins
const SALTS_OF_A_BEARER = ['authjs.session-token', '__Secure-authjs.session-token'];
const CHUNK = 3900;
const KEPT_SESSIONS = 1000;

export class SessionCookies {
  #secrets;
  #sealer;
  #attributes;
  #cookieName;
  /** Decrypting takes longer than all the rest of a passed request. @type {Map<string, Session | null>} */
  #opened = new Map();

  /** @param {import('./settings.js').Settings} settings @param {{ secret?: string | string[], cookieDomain?: string, cookieName?: string, cookieSameSite?: string }} options */
  constructor(settings, { secret, cookieDomain, cookieName, cookieSameSite = 'Lax' }) {
    const { env } = process;
    const named = secret ?? [
      env.NEXTAUTH_SECRET,
      env.AUTH_SECRET,
      env.AUTH_SECRET_1,
      env.AUTH_SECRET_2,
      env.AUTH_SECRET_3,
    ];
    this.#secrets = [named].flat().flatMap((each) => each || []);
    if (!this.#secrets.length)
      throw new Misconfigured('Set NEXTAUTH_SECRET, or give mfa() the `secret` that NextAuth has.');
    this.#cookieName = cookieName;
    this.#sealer = new Sealer(settings.clientSecret, 'session');
    const more = [settings.redirectUri.startsWith('https:') && 'Secure', cookieDomain && `Domain=${cookieDomain}`];
    this.#attributes = ['Path=/', 'HttpOnly', `SameSite=${cookieSameSite}`, ...more.filter(Boolean)].join('; ');
  }

  /**
   * Finds the request's session. `unjudged` has the names of the cookies that the
   * app must not see, since it might take another user from them than the gate did.
   * @param {Headers} headers
   * @returns {Promise<{ session: Session | null, unjudged: string[], dropsBearer: boolean }>}
   */
  async read(headers) {
    /** @type {Session | null} */
    let session = null;
    const unjudged = [];
    for (const [name, { value, isAmbiguous }] of joinedCookies(headers, this.#cookieName)) {
      const isNamed = this.#isNamed(name);
      const found =
        !isAmbiguous && (isNamed || value.startsWith(ENCRYPTED)) ? await this.#open(name, value, [name]) : null;
      // Without its name, the gate could not tell which other cookies NextAuth would join to it.
      if (found && !isNamed)
        throw new Misconfigured("NextAuth's session cookie has a name of its own. Give that to mfa() as `cookieName`.");
      if (found && !session) session = found;
      else if (isNamed || (/session/i.test(name) && value.startsWith(ENCRYPTED))) unjudged.push(name);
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
  async write(headers, { name, secret, salt, token }, login) {
    if (!name) return [];
    const maxAge = Math.floor(token.exp - Date.now() / 1000);
    const claims = { ...token, [CLAIM]: login ? await this.#sealer.seal(login) : undefined };
    const value = login === null ? '' : await encode({ token: claims, secret, salt, maxAge });
    const chunks = value.match(new RegExp(`.{1,${CHUNK}}`, 'g')) ?? [];
    const fresh = new Map(chunks.map((chunk, index) => [chunks.length > 1 ? `${name}.${index}` : name, chunk]));
    const stale = pairs(headers).flatMap(([each]) =>
      baseName(each, this.#cookieName) === name && !fresh.has(each) ? [each] : [],
    );
    return [
      ...[...fresh].map(([each, chunk]) => `${each}=${chunk}; Max-Age=${maxAge}; ${this.#attributes}`),
      ...stale.map((each) => `${each}=; Max-Age=0; ${this.#attributes}`),
    ];
  }

  /** @param {string} name */
  #isNamed(name) {
    return name === this.#cookieName || USUAL_NAME.test(name);
  }

  /** @param {string} name @param {string} value @param {string[]} salts Of NextAuth 5. Version 4 has none. */
  async #open(name, value, salts) {
    const key = `${name}=${value}`;
    let session = this.#opened.get(key);
    if (session === undefined) {
      session = null;
      for (const [secret, salt] of this.#secrets.flatMap((each) => ['', ...salts].map((one) => [each, one]))) {
        const token = await Promise.resolve(decode({ token: value, secret, salt })).catch(() => null);
        // NextAuth's other cookies, such as that of PKCE, are such tokens too.
        if (token && !(name && !this.#isNamed(name) && 'value' in token)) {
          session = { name, secret, salt, token, login: (await this.#sealer.open(token[CLAIM])) ?? undefined };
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
  pairs(headers)
    .flatMap(([name, value]) => (names.some((each) => name.startsWith(each)) ? [] : [`${name}=${value}`]))
    .join('; ');

/** @param {Headers} headers */
export function pairs(headers) {
  const cookies = (headers.get('cookie') ?? '').split(';').filter((each) => each.includes('='));
  return cookies.map((each) => [each.slice(0, each.indexOf('=')).trim(), each.slice(each.indexOf('=') + 1).trim()]);
}

/** NextAuth takes every cookie whose name begins with its own for a chunk. @param {string} name @param {string} [own] */
const baseName = (name, own) =>
  own && name.startsWith(own) ? own : (USUAL_NAME.exec(name)?.[0] ?? name.replace(/\.\d+$/, ''));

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
 * @param {Headers} headers @param {string} [own] The session cookie's name, if it is not a usual one.
 */
function joinedCookies(headers, own) {
  /** @type {Map<string, string[][]>} */
  const groups = new Map();
  for (const pair of pairs(headers))
    groups.set(baseName(pair[0], own), [...(groups.get(baseName(pair[0], own)) ?? []), pair]);
  return [...groups].map(([name, parts]) => {
    parts.sort(([one], [other]) => one.localeCompare(other, 'en', { numeric: true }));
    const isRegular = parts.every(
      ([each], index) => each === (parts.length === 1 && each === name ? name : `${name}.${index}`),
    );
    const value = parts.map(([, chunk]) => decoded(chunk)).join('');
    return /** @type {const} */ ([name, { value, isAmbiguous: !isRegular }]);
  });
}
