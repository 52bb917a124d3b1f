// A user's own settings, on the account page and in the prompt.

import { historyCard } from './activity.js';
import { call, outcome } from './api.js';
import { beginEnrolment, finishEnrolment, renewScratchCodes } from './enrol.js';
import { addFactorField, callWithProof, chosenFactor } from './factors.js';
import { passkeysSupported, signalRemoved } from './passkeys.js';
import { Explained, explain, formatDate, formatTime, pieces, t } from './text.js';
import { Cancelled, actionButton, ask, marked, named, slot, toast, view } from './ui.js';

const MAX_AUTHENTICATORS = 10;

/** Click handlers that run `work`, then `refresh` the screen and say `done`. */
export const actionsOf = (refresh) => (done, work) => async (event) => {
  try {
    await work();
    if (await refresh()) toast(done);
  } catch (error) {
    if (error.ended) return;
    if (!(error instanceof Cancelled)) toast(explain(error));
    if (!event.target.isConnected || outcome.unsure || error.code === 'wrongStep') await refresh();
  }
};

export const question = (title, text, action, work) => ask(view('question', { title, text, action }), work);

function askName(title, action, present, work) {
  const form = view('name', { title, action });
  named(form, 'label').value = present;
  named(form, 'label').select();
  return ask(form, () => work(named(form, 'label').value));
}

function warningFor(mfa) {
  if (mfa.required && !mfa.authenticators.length) return t('error.mfaRequired');
  if (mfa.totpLocked) return t('reason.totpLocked');
  if (mfa.lockedUntil) return t('settings.locked', { time: formatTime(mfa.lockedUntil) });
  return mfa.enabled && mfa.scratchCodesLeft < 3 ? t('codes.low') : '';
}

export const describeAuthenticator = ({ type, name, provider, lastUsedAt, createdAt }) =>
  `${t(`kind.${type}`)}${provider && provider !== name ? ` · ${provider}` : ''} · ${t(lastUsedAt ? 'used' : 'added', { date: formatDate(lastUsedAt ?? createdAt) })}`;

function authenticatorRow(authenticator, types, action, rpId) {
  const { id, name } = authenticator;
  const path = `/account/mfa/authenticators/${id}`;
  const rename = action(t('rename.done'), () =>
    askName(t('rename.title'), t('save'), name, (typed) => call('PATCH', path, { name: typed })),
  );
  const remove = action(t('remove.done'), async () => {
    await question(t('remove.title'), t('remove.text', { name }), t('remove'), () =>
      callWithProof(types, 'DELETE', path),
    );
    signalRemoved(rpId, [authenticator]);
  });
  const tools = [actionButton(t('rename'), 'quiet', rename, t('rename.this', { name }))];
  // The last one goes by turning off.
  if (types.length > 1) tools.push(actionButton(t('remove'), 'quiet danger', remove, t('remove.this', { name })));
  return view('thing', { name, about: describeAuthenticator(authenticator), tools });
}

async function browsersCard(action) {
  const { browsers } = await call('GET', '/account/mfa/browsers');
  const forget = (path) => action(t('browsers.forgotten'), () => call('DELETE', `/account/mfa/browsers${path}`));
  const rows = browsers.map(({ id, name, createdAt, expiresAt }) =>
    view('thing', {
      name: name ?? t('browsers.unknown'),
      about: t('browsers.dates', { from: formatDate(createdAt), until: formatDate(expiresAt) }),
      tools: actionButton(
        t('browsers.forget'),
        'quiet',
        forget(`/${id}`),
        t('browsers.forgetThis', { name: name ?? '' }),
      ),
    }),
  );
  const tools = actionButton(t('browsers.forgetAll'), 'quiet', forget(''));
  return rows.length ? view('things', { title: t('browsers'), lead: t('browsers.lead'), tools, rows }) : [];
}

function turnOff(types, hasPassword) {
  const form = view('disable');
  addFactorField(form, types);
  if (!hasPassword) slot(form, 'password').remove();
  return ask(form, async (button) => {
    const password = named(form, 'password')?.value;
    if (password === '') throw new Explained(t('turnOff.password'));
    await call('POST', '/account/mfa', { mfa: false, password, ...(await chosenFactor(form, button, 'proof')) });
  });
}

/** The screen. `refresh` shows it anew, and resolves to whether it could. `cards` adds sections. */
export async function settingsScreen(account, refresh, { mayDisable = true, cards }) {
  const { mfa, label, rpId } = await call('GET', '/account/mfa');
  const types = mfa.authenticators.map((each) => each.type);
  const action = actionsOf(refresh);
  const enrolled = types.length > 0;
  const screen = view('settings', {
    lead: pieces('settings.user', { user: marked(account.username) }),
    state: t(enrolled ? 'on' : 'off'),
    left: t('codes.left', { count: mfa.scratchCodesLeft }),
    warning: warningFor(mfa),
  });
  for (const part of screen.querySelectorAll('[data-when]')) part.hidden = (part.dataset.when === 'on') !== enrolled;
  slot(screen, 'warning').hidden = !warningFor(mfa);
  slot(screen, 'state').classList.toggle('on', enrolled);
  slot(screen, 'authenticators').append(
    ...mfa.authenticators.map((each) => authenticatorRow(each, types, action, rpId)),
  );
  for (const type of ['totp', 'passkey']) {
    named(screen, type).hidden = types.length >= MAX_AUTHENTICATORS || (type === 'passkey' && !passkeysSupported);
    named(screen, type).onclick = action(t('add.done'), async () => {
      await askName(t(`add.${type}`), t('continue'), t(`usual.${type}`), (name) => beginEnrolment(type, name, types));
      await finishEnrolment(label);
    });
  }
  named(screen, 'totp').classList.toggle('primary', !enrolled);
  named(screen, 'scratch').onclick = action(t('codes.replaced'), async () => {
    await question(t('codes.question'), t('codes.end'), t('replace'), () => renewScratchCodes(types));
    await finishEnrolment(label);
  });
  slot(screen, 'disable').hidden = !enrolled || mfa.required || !mayDisable;
  named(screen, 'disable').onclick = action(t('turnOff.done'), async () => {
    await turnOff(types, mfa.hasPassword);
    signalRemoved(rpId, mfa.authenticators);
  });
  // Whoever must enrol may do nothing else.
  const more =
    mfa.required && !enrolled
      ? []
      : [browsersCard(action), cards?.(mfa, types, action) ?? [], historyCard('/account/mfa/events', account.id)];
  slot(screen, 'more').replaceWith(...(await Promise.all(more)).flat());
  return screen;
}
