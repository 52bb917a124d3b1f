// Adding an authenticator, and saving scratch codes. Both go on after a reload or a lost answer.

import { call, catchUp, mayBeBehind, receipt } from './api.js';
import { addConfirmation } from './confirmation.js';
import { callWithProof } from './factors.js';
import { createPasskey } from './passkeys.js';
import { kept, shared } from './storage.js';
import { data, pieces, t } from './text.js';
import { Cancelled, copy, element, named, onSubmit, serviceName, show, slot, toast, view } from './ui.js';

async function isConfirmed(id) {
  if (data.base) return (await catchUp()).authenticators.includes(id);
  return (await call('GET', '/account/mfa')).mfa.authenticators.some((each) => each.id === id);
}

async function confirmPending({ authenticator: { id, type }, resume, first }, answer) {
  try {
    const { scratchCodes } = await call('POST', `/account/mfa/authenticators/${id}/confirm`, {
      ...answer,
      resume,
      receipt: receipt(),
    });
    if (scratchCodes) kept.set('codes', scratchCodes);
  } catch (error) {
    if (!(mayBeBehind(error) && (await isConfirmed(id).catch(() => false)))) throw error;
    // The scratch codes were lost with the answer. A prompt's state says so itself.
    if (first && !data.base) kept.set('codesOwed', type);
  }
  kept.set('setUp', null);
  if (resume) shared.set('resume', null);
}

/** The part that needs no screen of its own. `finishEnrolment` does the rest. */
export async function beginEnrolment(type, name, types) {
  // In a prompt, a cookie brings an earlier set-up along.
  const resume = data.base ? undefined : shared.get('resume');
  const begun = await callWithProof(types, 'POST', '/account/mfa/authenticators', { type, name, resume });
  const pending = { ...begun, first: !types.length };
  if (pending.resume) shared.set('resume', pending.resume);
  if (type === 'totp') kept.set('setUp', pending);
  else
    await confirmPending(pending, {
      passkey: await createPasskey(pending.publicKey),
      nameByProvider: name === t('usual.passkey'),
    });
}

/** `send` is `call`, or whatever asks for proof besides. */
export async function renewScratchCodes(types, send = (...request) => callWithProof(types, ...request)) {
  kept.set('saved', null);
  kept.set('codes', (await send('POST', '/account/mfa/scratch-codes', { receipt: receipt() })).scratchCodes);
}

/** Resolves once whatever was begun works, and any scratch codes are saved. `label` names the user. */
export async function finishEnrolment(label) {
  if (kept.get('setUp')) await scanAndConfirm(kept.get('setUp'));
  const owed = kept.get('codesOwed');
  kept.set('codesOwed', null);
  if (owed) await renewScratchCodes([owed]);
  if (kept.get('codes')) await saveScratchCodes(kept.get('codes'), label);
}

function scanAndConfirm(pending) {
  const { secret, otpauth, qrcode } = pending.mfa;
  const link = element('a', t('setUp.link'), { href: otpauth });
  const form = view('set-up', { secret: secret.match(/.{1,4}/g).join(' '), other: pieces('setUp.other', { link }) });
  // As an image the SVG can run nothing, and its currentColor is black whatever the theme.
  form.querySelector('.qr').src = `data:image/svg+xml,${encodeURIComponent(qrcode)}`;
  named(form, 'copy').onclick = () => copy(secret);
  addConfirmation(form);
  return new Promise((resolve, reject) => {
    const back = () => {
      kept.set('setUp', null);
      reject(new Cancelled());
    };
    named(form, 'cancel').onclick = back;
    onSubmit(form, async () => {
      try {
        resolve(await confirmPending(pending, { token: named(form, 'token').value }));
      } catch (error) {
        if (!error.body?.setUpEnded && !['wrongStep', 'mfaTokenRequired'].includes(error.code)) throw error;
        toast(t('setUp.ended'));
        back();
      }
    });
    show(form, { back });
  });
}

/** Resolves to false if another tab has replaced this one's codes meanwhile. */
async function areCurrent() {
  try {
    if (data.base) await call('POST', '/codes-saved', { receipt: receipt() });
  } catch (error) {
    return error.code !== 'codesReplaced';
  }
  return true;
}

function saveScratchCodes(codes, label) {
  const screen = view('scratch-codes');
  screen.querySelector('ul').append(...codes.map((code) => element('li', code)));
  slot(screen, 'warning').hidden = !kept.get('renewed');
  const text = `${t('codes.file', { service: serviceName, user: label })}\n\n${codes.join('\n')}\n`;
  named(screen, 'copy').onclick = () => copy(text);
  named(screen, 'download').onclick = () => {
    const href = URL.createObjectURL(new Blob([text], { type: 'text/plain' }));
    element('a', '', {
      href,
      download: `scratch-codes ${serviceName} ${label}.txt`.replace(/[^\p{L}\p{N}@.]+/gu, '-').replace('-.', '.'),
    }).click();
  };
  const back = () => {
    show(screen, { back });
    toast(t('codes.first'));
  };
  show(screen, { back });
  return new Promise((resolve) => {
    named(screen, 'done').onclick = async () => {
      named(screen, 'done').onclick = null;
      kept.set((await areCurrent()) ? 'saved' : 'renewed', true);
      kept.set('codes', null);
      resolve();
    };
  });
}
