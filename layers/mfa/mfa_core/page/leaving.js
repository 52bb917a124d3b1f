// The ways from a prompt back to the app. Every screen has one.

import { call, outcome } from './api.js';
import { kept, shared } from './storage.js';
import { data, t } from './text.js';
import { leaveFor, named, show, slot, view } from './ui.js';

export const ways = document.getElementById('ways');
let finishing = false;

/** A screen that only says something. It offers to try `again`, if that is given, and to go back. */
export function showNotice(title, text, again, address = data.wayOut) {
  const screen = view('notice', { title, text, back: t('prompt.back', { app: data.prompt.app }) });
  Object.assign(named(screen, 'again'), { hidden: !again, onclick: again });
  slot(screen, 'back').href = address;
  slot(screen, 'back').classList.toggle('primary', !again);
  ways.replaceChildren();
  show(screen);
}

/** `how` is `finish` or `cancel`. */
export async function goBack(how) {
  finishing ||= how === 'finish';
  const { location: address } = await call('POST', `/${how}`).catch((error) => {
    if (how === 'finish') throw error;
    return { location: data.wayOut }; // the app is told the same, and the prompt expires
  });
  await arriveAt(address, how);
}

/** Leave for the way back that the server has given. */
export async function arriveAt(address, how) {
  finishing ||= how === 'finish';
  kept.clear();
  if (how === 'finish' && data.tabGroup) shared.set('passed', { group: data.tabGroup, at: Date.now() });
  await leaveFor(address);
  // A native app opens beside this page, and the browser may want a click for that.
  if (!/^https?:/.test(address)) showNotice(t('done'), t('prompt.native', { app: data.prompt.app }), null, address);
}

export function allowsCookies() {
  try {
    document.cookie = 'probe=1; Max-Age=5; SameSite=Lax';
    const allowed = document.cookie.includes('probe=1');
    document.cookie = 'probe=; Max-Age=0; SameSite=Lax';
    return allowed;
  } catch {
    return false;
  }
}

/** Go back to the app once another tab has passed the same sign-in. Returns whether one has. */
export function followOtherTabs() {
  if (!kept.get('since')) kept.set('since', Date.now());
  const follow = () => {
    const passed = shared.get('passed');
    const isOver = Boolean(data.tabGroup) && passed?.group === data.tabGroup && passed.at > kept.get('since');
    if (!isOver || finishing || kept.get('codes')) return false;
    leaveFor(data.wayOut);
    return true;
  };
  addEventListener('focus', follow);
  return follow();
}

addEventListener('ended', () => {
  kept.clear();
  // If the answer with the code was lost, the link itself gives this browser another.
  if (finishing && outcome.unsure) location.reload();
  else showNotice(t('ended.title'), t('ended.text'));
});
