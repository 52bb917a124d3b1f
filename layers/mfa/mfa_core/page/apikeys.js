// A user's own API keys, on the account page and in the prompt's settings.

import { call } from './api.js';
import { question } from './settings.js';
import { formatDate, t } from './text.js';
import { actionButton, view } from './ui.js';

export const describeKey = ({ level, createdAt, expiresAt }) =>
  t('keys.about', { level, from: formatDate(createdAt), date: formatDate(expiresAt) });

/** Without `tools`, such as a button that makes a key, there is no section while there is no key. */
export async function keysCard(action, tools) {
  const rows = (await call('GET', '/apikeys')).apikeys.map((each) => {
    const { key, name } = each;
    const revoke = action(t('keys.revoked'), () =>
      question(t('keys.question'), t('remove.text', { name }), t('keys.revoke'), () =>
        call('DELETE', `/apikeys/${key}`),
      ),
    );
    return view('thing', {
      name,
      about: describeKey(each),
      tools: actionButton(t('keys.revoke'), 'quiet danger', revoke, t('keys.revokeThis', { name })),
    });
  });
  return tools || rows.length
    ? view('things', { title: t('keys'), lead: t('keys.lead'), tools: tools ?? [], rows })
    : [];
}
