// Finding out that NextAuth keeps its sessions in a database, where the gate cannot see them.

import { Misconfigured } from './errors.js';
import { pairs } from './next-session.js';

const OPAQUE = /^[\w-]{16,}$/;
const NEXTAUTHS_OWN = /\.(session-token|csrf-token|callback-url|pkce\.code_verifier|state|nonce|challenge)/;
const OWN_REQUEST = 'x-mfa-session-probe';
const KEPT_ANSWERS = 10000;

/** A renamed session cookie looks like any other. So NextAuth itself is asked about each that could be one. */
export class DatabaseSessions {
  #address;
  #secret;
  #isRuledOut;
  /** @type {Set<string>} */
  #harmless = new Set();
  /** @type {Promise<string> | undefined} */
  #mark;

  /** @param {import('./settings.js').Settings} settings @param {{ authPath?: string, cookieName?: string }} options */
  constructor({ redirectUri, clientSecret }, { authPath = '/api/auth', cookieName }) {
    this.#address = new URL(`${authPath}/session`, redirectUri.split(/\s/)[0]);
    this.#secret = clientSecret;
    this.#isRuledOut = Boolean(cookieName); // a cookie of that name is hidden unless it is a JWT
  }

  /**
   * Resolves to the names of the cookies that the app must not see, since NextAuth could not be asked.
   * Rejects with Misconfigured if it finds a user in them.
   * @param {Headers} headers @param {boolean} hasJwt Which shows for good that the sessions are JWTs.
   */
  async suspects(headers, hasJwt) {
    this.#isRuledOut ||= hasJwt;
    if (this.#isRuledOut || !headers.get('cookie')) return [];
    const all = pairs(headers).filter(([name]) => !NEXTAUTHS_OWN.test(name));
    const unknown = all.filter((each) => OPAQUE.test(unquoted(each[1])) || /\.\d+$/.test(each[0]));
    const cookie = unknown.map((each) => each.join('=')).join('; ');
    if (!cookie || this.#harmless.has(cookie) || headers.get(OWN_REQUEST) === (await this.#ownMark())) return [];
    const session = await this.#ask(cookie);
    if (session === undefined) return unknown.map(([name]) => name);
    if (session && Object.keys(session).length) {
      throw new Misconfigured(
        "NextAuth keeps its sessions in a database, which this gate cannot hold. Set its `session.strategy` to 'jwt'.",
      );
    }
    if (this.#harmless.size >= KEPT_ANSWERS) this.#harmless.clear();
    this.#harmless.add(cookie);
    return [];
  }

  /** @param {string} cookie @returns {Promise<object | null | undefined>} */
  async #ask(cookie) {
    try {
      const headers = { cookie, [OWN_REQUEST]: await this.#ownMark() };
      const reply = await fetch(this.#address, { headers, signal: AbortSignal.timeout(5000), cache: 'no-store' });
      if (reply.ok) return await reply.json();
    } catch {
      // It is logged below.
    }
    console.error(
      `MFA: ${this.#address} did not say whether NextAuth has a session. Give mfa() the session's \`cookieName\`, so that it need not ask.`,
    );
    return undefined;
  }

  #ownMark() {
    const digest = () =>
      crypto.subtle.digest('SHA-256', new TextEncoder().encode(`serverless-mfa-client/probe/${this.#secret}`));
    return (this.#mark ??= digest().then((bytes) => new Uint32Array(bytes).join('-')));
  }
}

/** Whatever NextAuth may make of quotes and escapes. @param {string} value */
const unquoted = (value) => value.replace(/"|%[\da-f]{2}/gi, '-');
