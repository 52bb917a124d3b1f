// The list of recent security events.

import { call } from './api.js';
import { explain, formatTime, t } from './text.js';
import { element, named, slot, toast, view } from './ui.js';

export const ALERTS = ['codeRefused', 'lockedOut', 'passwordRefused', 'totpLocked'];
const SIGN_IN_MILLISECONDS = 5 * 60 * 1000;

/** A sign-in as one event. A password that no sign-in followed stays in view. Newest first. */
function folded(events) {
  const shown = [];
  for (const event of events) {
    const last = shown.at(-1);
    const ledUpToIt =
      last?.type === 'signedIn' &&
      JSON.stringify(last.actor) === JSON.stringify(event.actor) &&
      new Date(last.at) - new Date(event.at) < SIGN_IN_MILLISECONDS;
    if (ledUpToIt && event.type === 'codeAccepted') shown.push({ ...shown.pop(), detail: event.detail });
    else if (!ledUpToIt || event.type !== 'secondFactorAsked') shown.push(event);
  }
  return shown;
}

/** A refusal says why: a code that was sent twice is no guess. */
export const eventTitle = ({ type, detail }) =>
  (type === 'codeRefused' && t(`refusal.${detail.reason}`)) || (t(`event.${type}`) ?? type);

function eventRow({ type, at, actor, detail }, accountId) {
  const byOperator = actor.type === 'cli' || (actor.type === 'account' && actor.id !== accountId);
  const byApp = actor.type === 'app' ? t('activity.app', { app: actor.appName }) : actor.appName;
  const facts = [
    detail.confirmation && `“${detail.confirmation}”`,
    detail.authenticator?.name ?? detail.name,
    byApp,
    actor.browser,
    byOperator ? t('activity.operator') : actor.ip,
    actor.reason,
  ];
  // Each in a `bdi`, so that nobody's text reorders what stands beside it.
  const about = facts
    .filter(Boolean)
    .flatMap((fact) => [' · ', element('bdi', fact)])
    .slice(1);
  const item = view('event', { what: eventTitle({ type, detail }), about });
  slot(item, 'what').classList.toggle('alert', ALERTS.includes(type));
  Object.assign(item.querySelector('time'), { dateTime: at, textContent: formatTime(at) });
  return item;
}

/** The section with the events at `path`. */
export async function historyCard(path, accountId) {
  const root = view('history');
  const list = slot(root, 'activity');
  const more = named(root, 'more');
  let events;
  async function load(cursor) {
    try {
      const page = await call('GET', path, undefined, `?limit=8${cursor ? `&cursor=${cursor}` : ''}`);
      events = [...(cursor ? events : []), ...page.events];
      list.replaceChildren(...folded(events).map((event) => eventRow(event, accountId)));
      if (!list.children.length) list.append(view('event', { about: t('activity.none') }));
      more.hidden = !page.cursor;
      more.onclick = () => load(page.cursor);
    } catch (error) {
      toast(explain(error));
    }
  }
  named(root, 'refresh').onclick = () => load();
  await load();
  return root;
}
