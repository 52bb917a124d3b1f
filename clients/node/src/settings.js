// The gate's settings.

import { Misconfigured } from './errors.js';

/**
 * What `mfa app create` prints, and the app's redirect URIs.
 * @typedef {object} Settings
 * @property {string} issuer In place of MFA_ISSUER.
 * @property {string} clientId In place of MFA_CLIENT_ID.
 * @property {string} clientSecret In place of MFA_CLIENT_SECRET.
 * @property {string} redirectUri In place of MFA_REDIRECT_URI. Several have spaces between them.
 * @property {string} [tokens] In place of MFA_TOKENS: `hold` or `allow`, for a request whose user comes from a token.
 * @property {string} [origins] In place of MFA_ORIGINS: where the app's pages are, if not at the redirect URI's origin.
 */

const LOOPBACK = ['localhost', '127.0.0.1', '[::1]'];
const PLACE = /^(?!javascript:|data:)[a-z][a-z0-9+.-]*:\/[\w/.:[\]~%-]+$/;

/**
 * Takes each setting from `given`, or else from the environment. Throws Misconfigured.
 * @param {Partial<Settings>} given
 * @returns {Settings}
 */
export function readSettings(given) {
  const env = globalThis.process?.env ?? {};
  const values = {
    MFA_ISSUER: (given.issuer ?? env.MFA_ISSUER ?? '').trim().replace(/\/$/, ''),
    MFA_CLIENT_ID: (given.clientId ?? env.MFA_CLIENT_ID ?? '').trim(),
    MFA_CLIENT_SECRET: (given.clientSecret ?? env.MFA_CLIENT_SECRET ?? '').trim(),
    MFA_REDIRECT_URI: (given.redirectUri ?? env.MFA_REDIRECT_URI ?? '').trim(),
  };
  const missing = Object.entries(values).flatMap(([name, value]) => (value ? [] : [name]));
  if (missing.length) throw new Misconfigured(`Set ${missing.join(', ')}. \`mfa app create\` prints the values.`);
  safeUrl('MFA_ISSUER', values.MFA_ISSUER);
  for (const callback of values.MFA_REDIRECT_URI.split(/\s+/).map((each) => safeUrl('MFA_REDIRECT_URI', each))) {
    if (callback.pathname === '/' || callback.search) {
      throw new Misconfigured(
        'MFA_REDIRECT_URI needs a path of its own and no query, as in /mfa/callback. The gate answers every request to it.',
      );
    }
  }
  const [tokens, origins] = [given.tokens ?? env.MFA_TOKENS, given.origins ?? env.MFA_ORIGINS].map((each) =>
    String(each ?? '').trim(),
  );
  if (!['', 'hold', 'allow'].includes(tokens))
    throw new Misconfigured(`MFA_TOKENS is \`hold\` or \`allow\`, and not ${JSON.stringify(tokens)}.`);
  for (const each of origins.split(/\s+/).filter(Boolean)) {
    if (!PLACE.test(each))
      throw new Misconfigured(`MFA_ORIGINS has ${JSON.stringify(each)}, and not a whole origin or address.`);
    if (each.startsWith('http')) safeUrl('MFA_ORIGINS', each);
  }
  const [issuer, clientId, clientSecret, redirectUri] = Object.values(values);
  return { issuer, clientId, clientSecret, redirectUri, tokens, origins };
}

/** @param {string} name @param {string} text */
function safeUrl(name, text) {
  const url = URL.canParse(text) ? new URL(text) : null;
  if (url && (url.protocol === 'https:' || (url.protocol === 'http:' && LOOPBACK.includes(url.hostname)))) return url;
  throw new Misconfigured(`${name} must be a whole https URL, or http on localhost.`);
}
