// The four settings.

import { Misconfigured } from './errors.js';

/**
 * What `mfa app create` prints, and the app's redirect URIs.
 * @typedef {object} Settings
 * @property {string} issuer In place of MFA_ISSUER.
 * @property {string} clientId In place of MFA_CLIENT_ID.
 * @property {string} clientSecret In place of MFA_CLIENT_SECRET.
 * @property {string} redirectUri In place of MFA_REDIRECT_URI. Several have spaces between them.
 */

const LOOPBACK = ['localhost', '127.0.0.1', '[::1]'];

/**
 * Takes each setting from `given`, or else from the environment. Throws Misconfigured.
 * @param {Partial<Settings>} given
 * @returns {Settings}
 */
export function readSettings(given) {
  const values = {
    MFA_ISSUER: (given.issuer ?? process.env.MFA_ISSUER ?? '').trim().replace(/\/$/, ''),
    MFA_CLIENT_ID: (given.clientId ?? process.env.MFA_CLIENT_ID ?? '').trim(),
    MFA_CLIENT_SECRET: (given.clientSecret ?? process.env.MFA_CLIENT_SECRET ?? '').trim(),
    MFA_REDIRECT_URI: (given.redirectUri ?? process.env.MFA_REDIRECT_URI ?? '').trim(),
  };
  const missing = Object.entries(values).flatMap(([name, value]) => (value ? [] : [name]));
  if (missing.length) throw new Misconfigured(`Set ${missing.join(', ')}. \`mfa app create\` prints the values.`);
  safeUrl('MFA_ISSUER', values.MFA_ISSUER);
  for (const callback of values.MFA_REDIRECT_URI.split(/\s+/).map((each) => safeUrl('MFA_REDIRECT_URI', each))) {
    if (callback.pathname === '/' || callback.search) {
      throw new Misconfigured('MFA_REDIRECT_URI needs a path of its own and no query, as in /mfa/callback. The gate answers every request to it.');
    }
  }
  const [issuer, clientId, clientSecret, redirectUri] = Object.values(values);
  return { issuer, clientId, clientSecret, redirectUri };
}

/** @param {string} name @param {string} text */
function safeUrl(name, text) {
  const url = URL.canParse(text) ? new URL(text) : null;
  if (url && (url.protocol === 'https:' || (url.protocol === 'http:' && LOOPBACK.includes(url.hostname)))) return url;
  throw new Misconfigured(`${name} must be a whole https URL, or http on localhost.`);
}
