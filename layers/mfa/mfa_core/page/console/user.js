// One user in the console: what they have, what happened to them, and what can be done.

import { call } from '../api.js';
import { describeKey } from '../apikeys.js';
import { showOnce } from '../credentials.js';
import { actionsOf, describeAuthenticator } from '../settings.js';
import { formatDate, formatTime, t } from '../text.js';
import { actionButton, ask, element, marked, named, view } from '../ui.js';
import { describeSerial, eventCells } from './lists.js';
import { addressOf, badges, linkTo, loadInto, setName, table } from './parts.js';

/** Ask whether and why, and then call. */
function askWhy(what, user, path, more, method = 'POST', effect = what) {
  const form = view('reason', {
    title: t(`ask.${what}`, { user }),
    text: t(`effect.${effect}`),
    action: t(`do.${what}`),
  });
  return ask(form, () => call(method, path, { reason: named(form, 'reason').value, ...more }));
}

function factsOf({ account, mfa }) {
  const facts = {
    email: account.email ?? t('console.noMail'),
    users: setName(account.users),
    subject: account.subject,
    id: account.id,
    role: t(`role.${account.role}`),
    lastUsed: account.lastUsedAt && formatTime(account.lastUsedAt),
    codes: mfa.authenticators.length ? String(mfa.scratchCodesLeft) : null,
    support: account.supportCodeUntil && formatTime(account.supportCodeUntil),
  };
  return Object.entries(facts).flatMap(([name, value]) =>
    value ? [element('dt', t(`fact.${name}`)), element('dd', value)] : [],
  );
}

/** Those that apply to this account, and that this operator may take. */
function actionsFor({ account, mfa }, me, path) {
  const issue = (what, more) => async () => {
    const { code, account: after } = await askWhy(what, account.username, `${path}/recover`, more);
    await showOnce(t('factor.support'), t('console.readOut', { time: formatTime(after.supportCodeUntil) }), code);
  };
  const isLocked = mfa.lockedUntil || mfa.totpLocked || account.signInLockedUntil;
  const toggle = account.blocked ? 'unblock' : 'block';
  return {
    ...(isLocked && { unlock: () => call('POST', `${path}/unlock`) }),
    ...(mfa.authenticators.length && !account.blocked && { lend: issue('lend', { keepFactors: true }) }),
    ...(mfa.authenticators.length && !account.blocked && { recover: issue('recover') }),
    ...(mfa.recovering && !account.blocked && { reissue: issue('reissue') }),
    signOut: () => askWhy('signOut', account.username, `${path}/signout`),
    ...(me.role === 'admin' && { [toggle]: () => askWhy(toggle, account.username, `${path}/${toggle}`) }),
  };
}

export async function userView({ me, refresh }, id) {
  const path = `/admin/accounts/${encodeURIComponent(id)}`;
  const [found, { apikeys, browsers, apps }] = await Promise.all([call('GET', path), call('GET', `${path}/access`)]);
  const { account, mfa } = found;
  const [action, isOwn] = [actionsOf(refresh), account.id === me.id];
  const button = (what, work) =>
    actionButton(
      t(`do.${what}`),
      ['recover', 'block', 'revoke', 'remove'].includes(what) ? 'danger' : '',
      action(t('console.done'), work),
    );
  const revoke = ({ key, name }) =>
    button('revoke', () => askWhy('revoke', name, `${path}/apikeys/${key}`, {}, 'DELETE'));
  const effect = mfa.authenticators.length > 1 ? 'remove' : 'removeLast';
  const remove = (lost) =>
    button('remove', () => askWhy('remove', lost.name, `${path}/authenticators/${lost.id}`, {}, 'DELETE', effect));
  const cards = [
    [
      'settings.authenticators',
      mfa.authenticators.map((each) => ({
        name: each.name,
        about: [describeAuthenticator(each), describeSerial(each)].filter(Boolean).join(' · '),
        tools: isOwn ? [] : remove(each),
      })),
    ],
    ['keys', apikeys.map((each) => ({ name: each.name, about: describeKey(each), tools: isOwn ? [] : revoke(each) }))],
    [
      'browsers',
      browsers.map(({ name, createdAt, expiresAt }) => ({
        name: name ?? t('browsers.unknown'),
        about: t('browsers.dates', { from: formatDate(createdAt), until: formatDate(expiresAt) }),
      })),
    ],
    [
      'console.apps',
      apps.map(({ name, clientId }) => ({ name: linkTo(addressOf('activity', { app: clientId }), name) })),
    ],
  ];
  const events = table(t('console.activity'), ['time', 'event', 'by', 'app', 'ip']);
  await loadInto(events, `${path}/events`, {}, 'events', (event) => eventCells({ ...event, account }));
  return view('user', {
    name: marked(account.username),
    badges: badges(found),
    facts: factsOf(found),
    actions: isOwn ? t('console.own') : Object.entries(actionsFor(found, me, path)).map((each) => button(...each)),
    cards: cards.map(([title, rows]) =>
      view('things', {
        title: t(title),
        lead: rows.length ? '' : t('console.nothing'),
        rows: rows.map((row) => view('thing', row)),
      }),
    ),
    table: events.root,
  });
}
