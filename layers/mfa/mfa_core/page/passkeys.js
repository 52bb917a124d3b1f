// Between the API's JSON and the browser's WebAuthn calls, which take and give bytes.

import { Explained, data, t } from './text.js';
import { untilInterrupted } from './ui.js';

const toBytes = (text) => Uint8Array.from(atob(text.replaceAll('-', '+').replaceAll('_', '/')), (c) => c.charCodeAt(0));

const toText = (buffer) =>
  btoa(String.fromCharCode(...new Uint8Array(buffer)))
    .replaceAll('+', '-')
    .replaceAll('/', '_')
    .replaceAll('=', '');

const withId = (thing) => ({ ...thing, id: toBytes(thing.id) });

export const passkeysSupported =
  Boolean(window.PublicKeyCredential && navigator.credentials) && data.prompt?.passkeysWork !== false;

async function askBrowser(method, options, fields) {
  const publicKey = { ...options, challenge: toBytes(options.challenge) };
  const credential = await untilInterrupted((signal) =>
    navigator.credentials[method]({ publicKey, signal }).catch((error) => {
      throw new Explained(t(`browser.${error.name}`) ?? t('browser.NotAllowedError'));
    }),
  );
  if (!credential) throw new Explained(t('browser.NotAllowedError'));
  const response = { transports: credential.response.getTransports?.() };
  for (const field of ['clientDataJSON', ...fields]) {
    response[field] = toText(credential.response[field]);
  }
  return { id: credential.id, rawId: toText(credential.rawId), type: credential.type, response };
}

export function createPasskey(options) {
  const ids = { user: withId(options.user), excludeCredentials: options.excludeCredentials.map(withId) };
  return askBrowser('create', { ...options, ...ids }, ['attestationObject']);
}

export function getPasskey(options) {
  const ids = { allowCredentials: options.allowCredentials.map(withId) };
  return askBrowser('get', { ...options, ...ids }, ['authenticatorData', 'signature']);
}

/** Tell the browser of removed passkeys, so that it stops offering them (WebAuthn's Signal API). */
export function signalRemoved(rpId, authenticators) {
  for (const { credentialId } of authenticators.filter((each) => each.credentialId)) {
    window.PublicKeyCredential?.signalUnknownCredential?.({ rpId, credentialId })?.catch(() => {});
  }
}
