// Asking for a second factor: a code, a scratch code or a passkey.

import { call, receipt } from './api.js';
import { getPasskey, passkeysSupported } from './passkeys.js';
import { t } from './text.js';
import { ask, named, slot, view } from './ui.js';

/** Put the code field into `form`. `types` are the kinds of authenticator that the account has. */
export function addFactorField(form, types) {
  const field = view('factor');
  const input = named(field, 'token');
  const toggle = field.querySelector('button');
  const expect = (scratch) => {
    slot(field, 'label').textContent = t(!types.length ? 'factor.support' : scratch ? 'factor.scratch' : 'factor.code');
    toggle.textContent = t(scratch ? 'factor.useApp' : 'factor.useScratch');
    input.inputMode = scratch ? 'text' : 'numeric';
  };
  toggle.onclick = () => {
    expect(input.inputMode === 'numeric');
    input.value = '';
    input.focus();
  };
  expect(!types.includes('totp'));
  toggle.hidden = !types.includes('totp');
  named(form, 'passkey').hidden = !(passkeysSupported && types.includes('passkey'));
  slot(field, 'no-passkeys').hidden = passkeysSupported || types.includes('totp') || !types.length;
  slot(form, 'factor').replaceWith(field);
}

/** The form that asks for a factor. With no app, the passkey is its main way. */
export function factorForm(types, texts, hardwareToken) {
  const form = view('second-factor', texts);
  addFactorField(form, types);
  slot(form, 'lost').hidden = !types.length;
  slot(form, 'resync').hidden = !hardwareToken;
  if (!types.includes('totp') && !named(form, 'passkey').hidden) {
    for (const name of ['code', 'passkey']) named(form, name).classList.toggle('primary');
  }
  return form;
}

/** The same, where no code will do. */
export function passkeyForm(texts) {
  const form = factorForm(['passkey'], texts);
  for (const part of [named(form, 'token').closest('div'), named(form, 'code')]) part.remove();
  slot(form, 'lost').lastElementChild.textContent = t('lost.passkey');
  if (!passkeysSupported) form.querySelector('.error').textContent = t('prompt.noPasskeys');
  return form;
}

export const firstInput = (form) => named(form, named(form, 'passkey').matches('.primary') ? 'passkey' : 'token');

export const typedCodes = (form) => ({ token: named(form, 'token').value, nextToken: named(form, 'nextToken')?.value });

/** The request fields for the factor that the user chose in `form`. */
export async function chosenFactor(form, button, purpose) {
  if (button !== 'passkey') return typedCodes(form);
  const { publicKey } = await call('POST', '/account/mfa/challenge', { purpose });
  return { passkey: await getPasskey(publicKey) };
}

export const verifyFactor = async (form, button, more) =>
  call('POST', '/account/mfa/verify', { ...(await chosenFactor(form, button, 'verify')), receipt: receipt(), ...more });

/** Like `call`. If the API wants proof, asks for a factor and tries again. */
export async function callWithProof(types, ...request) {
  let form;
  try {
    return await call(...request);
  } catch (error) {
    if (error.code === 'passkeyRequired' && types.includes('passkey')) form = passkeyForm();
    else if (error.code === 'mfaTokenRequired') form = factorForm(types);
    else throw error;
  }
  await ask(form, (button) => verifyFactor(form, button));
  return call(...request);
}
