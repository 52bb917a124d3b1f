// The prompt. The server says which step is next; this shows it.

import { call, catchUp, mayBeBehind, outcome } from './api.js';
import { keysCard } from './apikeys.js';
import { addConfirmation } from './confirmation.js';
import { beginEnrolment, finishEnrolment, renewScratchCodes } from './enrol.js';
import { callWithProof, factorForm, firstInput, passkeyForm, verifyFactor } from './factors.js';
import { allowsCookies, arriveAt, followOtherTabs, goBack, showNotice, ways } from './leaving.js';
import { passkeysSupported } from './passkeys.js';
import { settingsScreen } from './settings.js';
import { kept } from './storage.js';
import { Explained, data, explain, formatDate, pieces, t } from './text.js';
import { Cancelled, actionButton, marked, named, onSubmit, show, slot, toast, view } from './ui.js';

const who = { app: data.prompt.app, user: data.prompt.account.username };
const naming = (key) => pieces(key, { app: marked(who.app), user: marked(who.user) });

// Another tab, support or the clock has moved the prompt to another step.
const isOutOfStep = (error) => ['wrongStep', 'mfaTokenRequired'].includes(error.code);
const report = (error) =>
  error.ended || error instanceof Cancelled || (isOutOfStep(error) ? proceed() : toast(explain(error)));
const goBackOnClick = (how) => () => goBack(how).catch(report);

async function openConsole({ factors }) {
  const { signIn } = await callWithProof(factors, 'POST', '/console');
  kept.clear();
  if (!kept.set('token', signIn, 'account')) throw new Explained(t('cookies.text'));
  location.assign('../#console');
}

/** Run the work of the step that `state` names. It counts as done if the server has moved on. */
async function atStep(state, work) {
  try {
    return await work();
  } catch (error) {
    const present = mayBeBehind(error) ? await catchUp().catch(() => state) : state;
    if (present.step === state.step && String(present.authenticators) === String(state.authenticators)) throw error;
    return undefined;
  }
}

function showVerify(state) {
  const texts = { lead: naming('prompt.verify') };
  const form = state.passkeyOnly ? passkeyForm(texts) : factorForm(state.factors, texts, state.hardwareToken);
  slot(form, 'remember').textContent = t(state.rememberDays > 1 ? 'prompt.remember' : 'prompt.rememberOne', {
    days: state.rememberDays,
  });
  form.querySelector('.check').hidden = !state.rememberDays;
  slot(form, 'manage').hidden = !state.offersSettings;
  named(form, 'cancel').onclick = goBackOnClick('cancel');
  onSubmit(form, async (button) => {
    const remember = named(form, 'remember').checked;
    const passed = await atStep(state, () =>
      verifyFactor(form, button, { finish: !remember, manage: named(form, 'manage').checked }),
    );
    if (passed?.location) return arriveAt(passed.location, 'finish');
    // The factor is used up, so the prompt goes on even if this fails.
    if (remember) await call('POST', '/remember').catch(() => {});
    return proceed();
  });
  addConfirmation(form);
  show(form, { focus: firstInput(form) ?? undefined });
}

function showChoice(state) {
  const form = view('choose', {
    title: t(state.passkeyOnly ? 'add.passkey' : 'prompt.enrol'),
    lead: naming(state.passkeyOnly ? 'prompt.needsPasskey' : 'prompt.needsFactor'),
    warning: state.putOffUntil ? t('prompt.from', { date: formatDate(state.putOffUntil, 'UTC') }) : '',
  });
  slot(form, 'warning').hidden = named(form, 'later').hidden = !state.putOffUntil;
  slot(form, 'totp').hidden = state.passkeyOnly;
  slot(form, 'passkey').hidden = !passkeysSupported;
  named(form, state.passkeyOnly ? 'passkey' : 'totp').classList.add('primary');
  if (state.passkeyOnly && !passkeysSupported) form.querySelector('.error').textContent = t('prompt.noPasskeys');
  named(form, 'cancel').onclick = goBackOnClick('cancel');
  onSubmit(form, async (button) => {
    if (button === 'later') return goBackOnClick('finish')();
    await atStep(state, () => beginEnrolment(button, t(`usual.${button}`), state.factors));
    return proceed();
  });
  addConfirmation(form);
  show(form);
}

function showOffer({ step, codesWanted, scratchCodesLeft, factors }) {
  const form = view('offer', {
    title: t(`offer.${codesWanted}`),
    text: t(codesWanted === 'unsaved' ? 'offer.notSeen' : 'offer.why', { count: scratchCodesLeft }),
    later: t(codesWanted === 'unsaved' ? 'codes.saved' : 'choose.later'),
  });
  onSubmit(form, async (button) => {
    if (button === 'renew') await renewScratchCodes(factors);
    else if (codesWanted === 'unsaved') await call('POST', '/codes-saved').catch(() => {});
    if (button === 'later') kept.set('declinedAt', step);
    await proceed();
  });
  show(form);
}

/** Whether new scratch codes come before this step. The settings have a warning of their own. */
function areCodesDue({ step, codesWanted, justEnrolled }) {
  if (kept.get('codes') || kept.get('saved') || kept.get('declinedAt') === step || step === 'enrol') return false;
  if (step === 'verify') return codesWanted === 'none'; // a step-up has gone stale on their last code
  return step === 'done' ? justEnrolled || Boolean(codesWanted) : codesWanted === 'unsaved';
}

async function showStep(state) {
  ways.replaceChildren();
  // Another tab may have gone further than this one.
  const isAdded = state.authenticators.includes(kept.get('setUp')?.authenticator.id);
  if (isAdded || !['enrol', 'settings'].includes(state.step)) kept.set('setUp', null);
  if (areCodesDue(state) && state.justEnrolled) {
    kept.set('renewed', true);
    await renewScratchCodes(state.factors, call).catch(() => {}); // then they are offered below
  }
  if (kept.get('setUp') || kept.get('codes')) {
    await finishEnrolment(state.label);
    await showStep(await presentState());
  } else if (areCodesDue(state)) showOffer({ ...state, codesWanted: state.codesWanted ?? 'unsaved' });
  else if (state.step === 'verify') showVerify(state);
  else if (state.step === 'enrol') showChoice(state);
  else if (state.step === 'done') await goBack('finish');
  else {
    show(
      await settingsScreen(state.account, proceed, {
        mayDisable: state.mayDisable,
        cards: (_mfa, _types, action) => keysCard(action),
      }),
    );
    if (state.isStaff) ways.append(actionButton(t('console'), 'quiet', () => openConsole(state).catch(report)));
    ways.append(actionButton(t('prompt.back', who), 'primary', goBackOnClick('finish')));
  }
}

const presentState = async () => (outcome.unsure ? catchUp() : (await call('GET', '')).prompt);

/** Show the step that `state`, or else the server, names. Resolves to whether it could. */
async function proceed(state) {
  try {
    await showStep(state ?? (await presentState()));
    return true;
  } catch (error) {
    if (error instanceof Cancelled) return proceed();
    if (!error.ended) showNotice(t('down.title'), explain(error), () => proceed());
    return false;
  }
}

if (!allowsCookies()) showNotice(t('cookies.title'), t('cookies.text'));
else if (!followOtherTabs()) {
  // After a reload, a factor may have been passed whose answer never came.
  outcome.unsure = data.prompt.step === 'verify' && Boolean(kept.get('receipt'));
  proceed(outcome.unsure ? undefined : data.prompt);
}
