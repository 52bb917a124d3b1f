// The console for support and admins. Each view has an address, such as #console/users?q=ann.

import { call } from '../api.js';
import { callWithProof } from '../factors.js';
import { explain, t } from '../text.js';
import { Cancelled, element, toast, view } from '../ui.js';
import { activityView, appsView, usersView } from './lists.js';
import { overviewView } from './overview.js';
import { userView } from './user.js';

const VIEWS = { overview: overviewView, users: usersView, activity: activityView, apps: appsView };

/** Resolves to null, and leaves the console, if the user may not use it. */
export async function consoleScreen(me, refresh) {
  const { mfa } = await call('GET', '/account/mfa');
  let report;
  try {
    // The server gives this only to someone who has passed a second factor.
    report = await callWithProof(
      mfa.authenticators.map((each) => each.type),
      'GET',
      '/admin/report',
    );
  } catch (error) {
    if (error.ended) throw error;
    if (!(error instanceof Cancelled)) toast(explain(error));
    location.hash = '';
    return null;
  }
  const [path] = location.hash.split('?');
  const last = path.split('/').slice(1).at(-1) || 'overview';
  const place = Object.hasOwn(VIEWS, last) ? last : null; // anything else is an account's id
  const context = {
    me,
    refresh,
    report,
    filters: Object.fromEntries(new URLSearchParams(location.hash.slice(path.length))),
  };
  const content = await (place ? VIEWS[place](context) : userView(context, last)).catch((error) => {
    if (error.ended) throw error;
    return view('failed', { text: explain(error) });
  });
  const tabs = Object.keys(VIEWS).map((name) =>
    element('a', t(`console.${name}`), {
      href: `#console/${name}`,
      ariaCurrent: name === (place ?? 'users') ? 'page' : null,
    }),
  );
  return view('console', { tabs, content });
}
