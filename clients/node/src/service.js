// The service's side of a prompt: pushing a request, and exchanging its code (OpenID Connect).

import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from 'jose';
import { FLEETING_ID } from './authjs.js';
import { MfaError, Misconfigured, Refused, Unavailable } from './errors.js';
import { sha256 } from './sealing.js';

const TIMEOUT_SECONDS = 8; // enough for a cold start
const CLOCK_LEEWAY_SECONDS = 120;

export class Service {
  #settings;
  /** @type {import('jose').JSONWebKeySet} */
  #keys = { keys: [] };

  /** @param {import('./settings.js').Settings} settings */
  constructor(settings) {
    this.#settings = settings;
  }

  /**
   * Begins a prompt with these parameters besides the usual. Resolves to the browser's link.
   * @param {string} verifier
   * @param {Record<string, string | null | undefined>} fields
   */
  async push(verifier, fields) {
    const { issuer, clientId, redirectUri } = this.#settings;
    const body = new URLSearchParams({
      response_type: 'code',
      scope: 'openid',
      redirect_uri: redirectUri,
      code_challenge: await sha256(verifier),
      code_challenge_method: 'S256',
      nonce: await nonceOf(verifier),
    });
    for (const [name, value] of Object.entries(fields)) if (value) body.set(name, value);
    const pushed = await this.call('POST', '/oidc/par', { body });
    return `${issuer}/oidc/authorize?${new URLSearchParams({ client_id: clientId, request_uri: field(pushed, 'request_uri') })}`;
  }

  /**
   * Uses up `code`. Resolves to the ID token's claims, which are of this prompt and `subject`.
   * @param {string} code @param {string} verifier @param {string} subject
   */
  async redeem(code, verifier, subject) {
    const grant = {
      grant_type: 'authorization_code',
      code,
      code_verifier: verifier,
      redirect_uri: this.#settings.redirectUri,
    };
    const tokens = await this.call('POST', '/oidc/token', { body: new URLSearchParams(grant) });
    const claims = await this.#verify(field(tokens, 'id_token')).catch((error) => {
      if (error instanceof MfaError) throw error;
      throw new Misconfigured(
        `The ID token is not good: ${error.message}. Check MFA_ISSUER, this machine's clock and the service's version.`,
      );
    });
    if (claims.sub !== subject || claims.nonce !== (await nonceOf(verifier))) {
      throw new Refused('The ID token is of another user or another prompt.');
    }
    return claims;
  }

  /**
   * Sends a request as the app. Resolves to its JSON, or to null for a user who is not there.
   * @param {string} method @param {string} path
   * @param {{ body?: string | URLSearchParams, seconds?: number }} [options]
   * @returns {Promise<any>}
   */
  async call(method, path, { body, seconds = TIMEOUT_SECONDS } = {}) {
    const { issuer, clientId, clientSecret } = this.#settings;
    const headers = { Authorization: `Basic ${btoa(`${clientId}:${clientSecret}`)}` };
    let status, text;
    try {
      const signal = AbortSignal.timeout(seconds * 1000);
      const reply = await fetch(issuer + path, {
        method,
        headers,
        body,
        signal,
        redirect: 'manual',
        cache: 'no-store',
      });
      [status, text] = [reply.status, await reply.text()];
    } catch (error) {
      throw new Unavailable(`${issuer} did not answer: ${/** @type {Error} */ (error).name}.`);
    }
    return contentOf(status, text, path.split('?')[0]);
  }

  /** @param {string} idToken */
  async #verify(idToken) {
    const { kid } = decodeProtectedHeader(idToken);
    const isKnown = () => this.#keys.keys?.some((key) => key.kid === kid);
    if (!isKnown()) this.#keys = await this.call('GET', '/oidc/jwks'); // it has rotated its keys, or this is the first
    if (!isKnown()) throw new Unavailable("The ID token's key is not among those that the service publishes.");
    const { payload } = await jwtVerify(idToken, createLocalJWKSet(this.#keys), {
      algorithms: ['RS256'],
      issuer: this.#settings.issuer,
      audience: this.#settings.clientId,
      clockTolerance: CLOCK_LEEWAY_SECONDS,
      requiredClaims: ['exp', 'sub', 'nonce', 'acr', 'epoch'],
    });
    return payload;
  }
}

/** The `authorization_details` that show `text` in the prompt. @param {string} text */
export const confirmation = (text) => JSON.stringify([{ type: 'confirmation', text }]);

/** @param {number} status @param {string} text @param {string} path */
function contentOf(status, text, path) {
  const isOutage = status === 408 || status === 429 || status >= 500;
  let content;
  try {
    content = status === 204 ? {} : { ...JSON.parse(text) };
  } catch {
    throw new (isOutage ? Unavailable : Misconfigured)(
      `${path} answered ${status}, and not in JSON. Is MFA_ISSUER right?`,
    );
  }
  if (status < 300) return content;
  if (content.reason === 'noSuchUser') return null;
  const said = `${path} answered ${status} ${content.error ?? ''}: ${JSON.stringify(content.error_description ?? content.message)}`;
  if (isOutage) throw new Unavailable(said);
  if (status === 401) throw new Misconfigured(`MFA_CLIENT_ID or MFA_CLIENT_SECRET is wrong. ${said}`);
  if (content.error === 'invalid_grant' || (status === 403 && content.error)) throw new Refused(said);
  if (said.includes('does not last')) throw new Misconfigured(`${FLEETING_ID} ${said}`);
  throw new Misconfigured(said.includes('redirect_uri') ? `MFA_REDIRECT_URI is not one of the app's. ${said}` : said);
}

/** @param {any} content @param {string} name @returns {string} */
function field(content, name) {
  if (typeof content?.[name] !== 'string')
    throw new Misconfigured(`The answer has no \`${name}\`. Is MFA_ISSUER right?`);
  return content[name];
}

/** @param {string} verifier */
const nonceOf = (verifier) => sha256(`nonce ${verifier}`);
