// The account page's sections for the password and API keys.

import { keysCard } from './apikeys.js';
import { callWithProof } from './factors.js';
import { t } from './text.js';
import { actionButton, ask, copy, named, view } from './ui.js';

const LEVELS = { user: 4, support: 8, admin: 9 };

/** Show a secret that is not shown again, until the user closes it. */
export function showOnce(title, text, secret) {
  const form = view('once', { title, text, secret });
  named(form, 'copy').onclick = () => copy(secret);
  return ask(form, () => {}).catch(() => {});
}

function changePassword(account, types) {
  const form = view('password');
  named(form, 'username').value = account.username; // for password managers
  return ask(form, () => {
    const [password, newPassword] = ['password', 'newPassword'].map((name) => named(form, name).value);
    return callWithProof(types, 'POST', '/account/password', { password, newPassword });
  });
}

async function createKey(highest, types) {
  const form = view('new-key');
  for (const option of [...named(form, 'level').options]) if (Number(option.value) > highest) option.remove();
  const { apikey } = await ask(form, () => {
    const [level, days] = ['level', 'days'].map((name) => Number(named(form, name).value));
    return callWithProof(types, 'POST', '/apikeys', {
      name: named(form, 'label').value,
      level,
      expiresIn: days * 86400,
    });
  });
  await showOnce(t('keys.save'), t('keys.use'), `${apikey.key}:${apikey.secret}`);
}

export async function credentialCards(account, mfa, types, action) {
  const create = action(t('add.done'), () => createKey(mfa.hasPassword ? LEVELS[account.role] : LEVELS.user, types));
  const keys = await keysCard(action, actionButton(t('keys.new'), '', create));
  if (!mfa.hasPassword) return [keys];
  const change = actionButton(
    t('password.change'),
    '',
    action(t('password.done'), () => changePassword(account, types)),
  );
  return [view('things', { title: t('password'), lead: t('password.lead'), tools: change }), keys];
}
