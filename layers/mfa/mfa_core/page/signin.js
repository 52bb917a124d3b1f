// The sign-in screens.

import { call, receipt } from './api.js';
import { factorForm, firstInput, typedCodes } from './factors.js';
import { getPasskey } from './passkeys.js';
import { kept, shared } from './storage.js';
import { named, onSubmit, show, slot, view } from './ui.js';

export function showSignIn(onSignedIn) {
  kept.clear();
  const form = view('sign-in');
  slot(form, 'byApp').hidden = !location.hash.startsWith('#console');
  onSubmit(form, async () => {
    const login = {
      username: named(form, 'username').value,
      password: named(form, 'password').value,
      receipt: receipt(shared),
    };
    const demand = await tryPassword(login);
    if (demand) showSecondFactor(login, demand, onSignedIn);
    else await onSignedIn();
  });
  show(form, { focus: named(form, 'username') });
}

/** Signs in, or resolves to the answer that demands a second factor. */
async function tryPassword(login) {
  try {
    await call('POST', '/signin', login);
    return null;
  } catch (error) {
    if (error.code === 'mfaTokenRequired') return error.body;
    throw error;
  }
}

function showSecondFactor(login, demand, onSignedIn) {
  const form = factorForm(demand.factors, {}, demand.hardwareToken);
  const back = () => showSignIn(onSignedIn);
  named(form, 'cancel').onclick = back;
  onSubmit(form, async (button) => {
    let factor = typedCodes(form);
    if (button === 'passkey') {
      // A new challenge each time: one works once, and expires.
      const fresh = await tryPassword(login);
      factor = fresh ? { passkey: await getPasskey(fresh.publicKey) } : {};
    }
    await call('POST', '/signin', { ...login, ...factor });
    await onSignedIn();
  });
  // The password is kept nowhere, so a reload would lose this sign-in.
  show(form, { focus: firstInput(form), back, warn: true });
}
