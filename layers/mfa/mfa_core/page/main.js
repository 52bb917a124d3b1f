// The account page's start, and signing out.

import { call } from './api.js';
import { consoleScreen } from './console/console.js';
import { credentialCards } from './credentials.js';
import { finishEnrolment } from './enrol.js';
import { settingsScreen } from './settings.js';
import { showSignIn } from './signin.js';
import { kept } from './storage.js';
import { explain, t } from './text.js';
import { Cancelled, actionButton, ask, element, show, toast, view } from './ui.js';

const ways = document.getElementById('ways');

function leave(message) {
  ways.replaceChildren();
  showSignIn(showHome);
  if (message) toast(message);
}

let leaving; // while the user is asked about it, no new screen may close the question

function signOut() {
  leaving = ask(view('sign-out'), async (button) => {
    if (button === 'everywhere') await call('POST', '/signout');
    leave(t(button === 'everywhere' ? 'signOut.doneEverywhere' : 'signOut.doneHere'));
  }).catch(() => {});
}

let latest = 0;

async function showHome() {
  const turn = ++latest;
  const { account } = await call('GET', '/account');
  const isBegun = ['setUp', 'codes', 'codesOwed'].some(kept.get);
  if (isBegun)
    await finishEnrolment((await call('GET', '/account/mfa')).label).catch((error) => {
      if (!(error instanceof Cancelled)) throw error;
    });
  const inConsole = account.role !== 'user' && location.hash.startsWith('#console');
  const cards = (...rest) => credentialCards(account, ...rest);
  const screen = await (inConsole
    ? consoleScreen(account, refreshHome)
    : settingsScreen(account, refreshHome, { cards }));
  await leaving;
  if (!screen || turn !== latest || !kept.get('token')) return; // the user has gone on meanwhile
  const link = element('a', t(inConsole ? 'console.leave' : 'console'), {
    href: inConsole ? '#' : '#console/overview',
  });
  const you = inConsole ? [element('small', t('console.you', { name: account.username }))] : [];
  ways.replaceChildren(
    ...you,
    ...(account.role === 'user' ? [] : [link]),
    actionButton(t('signOut'), 'quiet', signOut),
  );
  show(screen);
}

async function refreshHome() {
  try {
    await showHome();
    return Boolean(kept.get('token'));
  } catch (error) {
    if (error.ended) return false;
    // The authenticator with which this tab signed in has been removed.
    if (error.code === 'mfaTokenRequired') leave(t('signIn.ended'));
    else if (document.querySelector('main h1')) toast(explain(error));
    else leave(explain(error));
    return false;
  }
}

addEventListener('ended', () => leave(t('signIn.ended')));
addEventListener('hashchange', () => kept.get('token') && refreshHome());
if (kept.get('token')) refreshHome();
else leave();
