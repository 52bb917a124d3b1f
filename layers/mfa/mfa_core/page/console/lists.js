// The console's tables of users, events and apps.

import { ALERTS, eventTitle } from '../activity.js';
import { call } from '../api.js';
import { data, formatDate, formatTime, t } from '../text.js';
import { element, marked, named, view } from '../ui.js';
import { downloadEvents } from './csv.js';
import { addSets, addressOf, badges, filterBy, linkTo, loadInto, setName, table } from './parts.js';

const note = (...facts) => facts.filter(Boolean).map((fact) => element('small', fact, { dir: 'auto' }));

export const describeSerial = ({ serial }) => serial && t('console.serial', { serial });

function userRow(found) {
  const { id, username, email, subject, users, role, lastUsedAt } = found.account;
  const kinds = new Set(found.mfa.authenticators.map(({ type }) => t(`kind.${type}`)));
  return {
    user: [linkTo(addressOf(`users/${id}`), username), ...note(email, subject !== username && subject)],
    users: [marked(setName(users)), ...note(role !== 'user' && t(`role.${role}`))],
    state: badges(found),
    factors: [[...kinds].join(', '), ...note(...found.mfa.authenticators.map(describeSerial))],
    lastUsed: lastUsedAt ? formatDate(lastUsedAt) : kinds.size ? t('console.never') : '',
  };
}

export async function usersView({ report, filters }) {
  const users = table(t('console.users'), ['user', 'users', 'state', 'factors', 'lastUsed']);
  const screen = view('users', { table: users.root });
  addSets(screen, report.sets);
  filterBy(screen.querySelector('form'), 'users', filters);
  const { show, ...rest } = filters;
  await loadInto(
    users,
    '/admin/directory',
    { ...Object.fromEntries(new URLSearchParams(show)), ...rest },
    'accounts',
    userRow,
  );
  return screen;
}

function whoDid({ actor, account }) {
  if (actor.type === 'cli') return [linkTo(addressOf('activity', { actor: 'cli' }), t('by.cli')), ...note(actor.id)];
  if (actor.type === 'app') return t('by.app');
  if (actor.type === 'anonymous') return t('by.anonymous');
  if (actor.id !== account?.id) return linkTo(addressOf('activity', { actor: actor.id }), actor.name ?? actor.id);
  return t(actor.apikey ? 'by.key' : actor.app && !actor.browser ? 'by.backend' : 'by.user');
}

export function eventCells(event) {
  const { type, at, actor, detail, account } = event;
  const app = actor.appName ?? detail.app ?? actor.app;
  const changes = Object.entries(detail.changes ?? {}).map(([name, value]) => `${name}: ${JSON.stringify(value)}`);
  return {
    time: element('time', formatTime(at), { dateTime: at }),
    event: [
      element('span', eventTitle(event), { className: ALERTS.includes(type) ? 'alert' : '' }),
      ...note(
        detail.authenticator?.name ?? detail.name,
        detail.role && t(`role.${detail.role}`),
        detail.confirmation,
        actor.reason,
        ...changes,
      ),
    ],
    user: account && linkTo(addressOf(`users/${account.id}`), account.username),
    by: whoDid(event),
    app: app && linkTo(addressOf('activity', { app: actor.app ?? detail.clientId }), app),
    ip: actor.ip && [linkTo(addressOf('activity', { ip: actor.ip }), actor.ip), ...note(actor.browser)],
  };
}

/** A picked date means that day where the operator is, as the rows' times do. The server's days are UTC. */
function inLocalDays(filters) {
  const bounds = Object.entries({ since: 'T00:00:00', until: 'T23:59:59' }).flatMap(([name, time]) => {
    const moment = /^\d{4}-\d\d-\d\d$/.test(filters[name]) && new Date(filters[name] + time).toJSON();
    return moment ? [[name, moment]] : [];
  });
  return { ...filters, ...Object.fromEntries(bounds) };
}

export async function activityView({ report, filters }) {
  const events = table(t('console.activity'), ['time', 'event', 'user', 'by', 'app', 'ip']);
  const screen = view('activity', { table: events.root });
  const types = Object.entries(data.texts).flatMap(([key, text]) =>
    key.startsWith('event.') ? [[text, key.slice('event.'.length)]] : [],
  );
  named(screen, 'type').append(
    ...types.sort(([one], [other]) => one.localeCompare(other)).map((each) => new Option(...each)),
  );
  named(screen, 'app').append(
    ...(await call('GET', '/admin/apps')).apps.map(({ name, clientId }) => new Option(name, clientId)),
  );
  addSets(screen, report.sets);
  filterBy(screen.querySelector('form'), 'activity', filters);
  const shown = [];
  named(screen, 'download').onclick = () => downloadEvents(shown);
  await loadInto(events, '/admin/events', inLocalDays(filters), 'events', (event) => {
    shown.push(event);
    return eventCells(event);
  });
  return screen;
}

function appCells(app) {
  const policy = app.requirePasskey ? 'passkey' : app.requireFrom ? 'from' : app.mfa;
  return {
    app: [linkTo(addressOf('activity', { app: app.clientId }), app.name), ...note(app.clientId)],
    users: linkTo(addressOf('users', { users: app.users }), setName(app.users)),
    policy: [
      t(`policy.${policy}`, { date: formatDate(app.requireFrom, 'UTC') }),
      ...note(app.rememberDays && t('policy.remember', { days: app.rememberDays })),
    ],
    rights: note(...['public', 'duo', 'console', 'mayDeleteUsers'].map((name) => app[name] && t(`right.${name}`))),
    redirects: note(...app.redirectUris),
  };
}

export async function appsView() {
  const apps = table(t('console.apps'), ['app', 'users', 'policy', 'rights', 'redirects']);
  (await call('GET', '/admin/apps')).apps.map(appCells).forEach(apps.add);
  return view('apps', { table: apps.root });
}
