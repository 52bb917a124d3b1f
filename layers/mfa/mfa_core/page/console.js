// The console for support and admins: the figures, the search, and one account.

import { historyCard } from './activity.js';
import { call } from './api.js';
import { showOnce } from './credentials.js';
import { callWithProof } from './factors.js';
import { actionsOf, describeAuthenticator } from './settings.js';
import { explain, formatTime, t } from './text.js';
import { Cancelled, actionButton, ask, element, marked, named, onSubmit, slot, toast, view } from './ui.js';

const ROWS = 25;
const PAGES_AT_ONCE = 10; // a filtered page may be empty, and yet not the last
let search = { q: '', filter: '', users: '' };

const setName = (users) => (['local', 'trusted'].includes(users) ? t(`set.${users}`) : users);

function badges({ account, mfa }) {
  const found = [mfa.recovering ? 'recovering' : mfa.enabled ? 'on' : 'off'];
  if (mfa.lockedUntil || mfa.totpLocked || account.signInLockedUntil) found.push('locked');
  if (account.blocked) found.push('blocked');
  return found.map((each) => element('span', t(`state.${each}`), { className: `badge ${each}` }));
}

function chartRow(name, figures) {
  const share = figures.share.toLocaleString(document.documentElement.lang, { style: 'percent' });
  const row = view('bar', { name, figure: t('console.share', { ...figures, share }), about: t('console.kinds', figures) });
  const parts = [figures.passkey, figures.enrolled - figures.passkey];
  row.querySelectorAll('.bar span').forEach((part, index) => {
    part.style.width = `${(100 * parts[index]) / (figures.accounts || 1)}%`;
  });
  return row;
}

function resultRow(found) {
  const { id, username, email, users, role } = found.account;
  const link = element('a', '', { href: `#console/${id}` });
  link.append(marked(username));
  const about = [email, setName(users), role !== 'user' && t(`role.${role}`)].filter(Boolean).join(' · ');
  return view('thing', { name: link, about, tools: badges(found) });
}

async function loadResults(screen, cursor) {
  const rows = [];
  const query = new URLSearchParams(`${search.filter}&limit=${ROWS}`);
  for (const name of ['q', 'users']) query.set(name, search[name]);
  let next = cursor ?? '';
  for (let pages = 0; pages < PAGES_AT_ONCE && next !== null && rows.length < ROWS; pages += 1) {
    query.set('cursor', next);
    const page = await call('GET', '/admin/directory', undefined, `?${query}`);
    rows.push(...page.accounts.map(resultRow));
    next = page.cursor;
  }
  const list = slot(screen, 'results');
  list[cursor ? 'append' : 'replaceChildren'](...rows);
  slot(screen, 'none').hidden = list.children.length > 0 || next !== null;
  const onclick = () => loadResults(screen, next).catch((error) => toast(explain(error)));
  Object.assign(named(screen, 'more'), { hidden: next === null, onclick });
}

async function overview({ total, sets }) {
  const screen = view('console');
  const rows = sets.map((each) => chartRow(setName(each.users), each));
  slot(screen, 'chart').append(chartRow(t('console.all'), total), ...(rows.length > 1 ? rows : []));
  const form = screen.querySelector('form');
  named(form, 'users').append(...sets.map(({ users }) => element('option', setName(users), { value: users })));
  for (const [name, value] of Object.entries(search)) named(form, name).value = value;
  onSubmit(form, () => {
    search = Object.fromEntries(new FormData(form));
    return loadResults(screen);
  });
  await loadResults(screen);
  return screen;
}

/** Ask whether and why, then POST to `path`. */
function askWhy(what, user, path, more) {
  const form = view('reason', { title: t(`ask.${what}`, { user }), text: t(`effect.${what}`), action: t(`do.${what}`) });
  return ask(form, () => call('POST', path, { reason: named(form, 'reason').value, ...more }));
}

async function oneAccount(id, me, refresh) {
  const path = `/admin/accounts/${encodeURIComponent(id)}`;
  const found = await call('GET', path);
  const { account, mfa } = found;
  const action = actionsOf(refresh);
  const facts = {
    email: account.email ?? t('console.noMail'),
    users: setName(account.users),
    subject: account.subject,
    role: t(`role.${account.role}`),
    codes: mfa.authenticators.length ? String(mfa.scratchCodesLeft) : null,
    support: account.supportCodeUntil && formatTime(account.supportCodeUntil),
  };
  const issue = (what, more) => async () => {
    const { code, account: after } = await askWhy(what, account.username, `${path}/recover`, more);
    await showOnce(t('factor.support'), t('console.readOut', { time: formatTime(after.supportCodeUntil) }), code);
  };
  const toggle = account.blocked ? 'unblock' : 'block';
  const actions = {
    unlock: () => call('POST', `${path}/unlock`),
    ...(mfa.authenticators.length && { lend: issue('lend', { keepFactors: true }) }),
    recover: issue('recover'),
    ...(me.role === 'admin' && { [toggle]: () => askWhy(toggle, account.username, `${path}/${toggle}`) }),
  };
  const screen = view('console-account', {
    name: marked(account.username),
    badges: badges(found),
    facts: Object.entries(facts).flatMap(([name, value]) => (value ? [element('dt', t(`fact.${name}`)), element('dd', value)] : [])),
    rows: mfa.authenticators.map((each) => view('thing', { name: each.name, about: describeAuthenticator(each) })),
    actions:
      account.id === me.id
        ? t('console.own')
        : Object.entries(actions).map(([what, work]) =>
            actionButton(t(`do.${what}`), ['recover', 'block'].includes(what) ? 'danger' : '', action(t('console.done'), work)),
          ),
  });
  screen.append(await historyCard(`${path}/events`, account.id));
  return screen;
}

/** Resolves to null, and leaves the console, if the user may not use it. */
export async function consoleScreen(me, refresh) {
  const { mfa } = await call('GET', '/account/mfa');
  let report;
  try {
    // The server gives this only to someone who has passed a second factor.
    report = await callWithProof(mfa.authenticators.map((each) => each.type), 'GET', '/admin/report');
  } catch (error) {
    if (error.ended) throw error;
    if (!(error instanceof Cancelled)) toast(explain(error));
    location.hash = '';
    return null;
  }
  const id = location.hash.split('/')[1];
  return id ? oneAccount(id, me, refresh) : overview(report);
}
