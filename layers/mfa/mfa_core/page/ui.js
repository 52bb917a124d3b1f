// Screens, dialogs and forms. Text reaches the page only through textContent.

import { explain, pieces, t } from './text.js';

export const serviceName = document.getElementById('service').textContent;

/** A copy of a <template>, with `texts` (or lists of text and elements) in the slots of those names. */
export function view(id, texts = {}) {
  const root = document.getElementById(id).content.firstElementChild.cloneNode(true);
  for (const [name, text] of Object.entries(texts)) slot(root, name).replaceChildren(...[text].flat());
  return root;
}

export const slot = (root, name) => root.querySelector(`[data-slot="${name}"]`);
export const named = (root, name) => root.querySelector(`[name="${name}"]`);

export const element = (tag, text, properties) =>
  Object.assign(document.createElement(tag), { textContent: text }, properties);

/** `about` is its name for a screen reader, where several have the same text. */
export const actionButton = (text, className, onclick, about = null) =>
  element('button', text, { type: 'button', className, onclick, ariaLabel: about });

/** Someone's name, which keeps its own direction of writing. */
export const marked = (name) => element('bdi', name, { className: 'name' });

let onBack;
let unsaved;
addEventListener('popstate', () => onBack?.());
addEventListener('beforeunload', (event) => unsaved && event.preventDefault());

/** `back` runs for the browser's Back. With `warn`, the browser asks before it leaves or reloads. */
export function show(root, { focus = root.querySelector('h1'), back, warn } = {}) {
  [onBack, unsaved] = [back, warn];
  stopWaiting();
  if (back && !history.state) history.pushState(true, '');
  for (const dialog of document.querySelectorAll('dialog')) dialog.close();
  document.querySelector('main').replaceChildren(root);
  const heading = root.querySelector('h1');
  document.title = `${heading.textContent} · ${serviceName}`;
  heading.tabIndex = -1;
  focus.focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** Go to `address`, and leave nothing of this page in the history: Back leads to what came before. */
export async function leaveFor(address) {
  [onBack, unsaved] = [];
  if (history.state) {
    await new Promise((resolve) => {
      onBack = resolve;
      setTimeout(resolve, 1000);
      history.back();
    });
  }
  location.replace(address);
}

let toastTimer;

export function toast(text) {
  const box = document.getElementById('toast');
  box.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => box.replaceChildren(), 5000);
}

export async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    toast(t('copied'));
  } catch {
    toast(t('copyRefused'));
  }
}

/** Thrown when the user backs out. Nothing reports it. */
export class Cancelled extends Error {}

let waiting = null;
let submitting; // frees or holds the buttons of the form whose work is under way

const stopWaiting = () => waiting?.abort();

/** Run `work`, which waits for the user's device, until the user chooses another way instead. */
export async function untilInterrupted(work) {
  stopWaiting();
  const [controller, hold] = [new AbortController(), submitting];
  const interrupted = new Promise((_, reject) => (controller.signal.onabort = () => reject(new Cancelled())));
  waiting = controller;
  hold?.(false);
  try {
    const result = await Promise.race([interrupted, work(controller.signal)]);
    hold?.(true);
    return result;
  } finally {
    if (waiting === controller) waiting = null;
  }
}

/** Run `work` on submit, with the pressed button's name. Its failure shows in the form. */
export function onSubmit(form, work) {
  const box = form.querySelector('.error');
  const buttons = [...form.querySelectorAll('button:not([type])')];
  // aria-disabled, since a disabled button would drop the keyboard's focus.
  const hold = (on, but) => {
    for (const button of buttons) button.ariaDisabled = String(on && button.name !== but);
  };
  let latest = 0;
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    if ((event.submitter ?? buttons[0]).ariaDisabled === 'true') return;
    const turn = ++latest;
    stopWaiting();
    hold(true);
    submitting = hold;
    box.replaceChildren();
    try {
      await work(event.submitter?.name);
    } catch (error) {
      if (turn !== latest) return;
      if (error.retryAfter) {
        hold(true, 'passkey'); // no lock holds a passkey
        if (!(await countDown(box, error.retryAfter))) return;
      } else if (!(error instanceof Cancelled)) box.textContent = explain(error);
      const field = [...form.querySelectorAll('input:not([type=checkbox], details input)')].at(-1);
      field?.focus();
      field?.select();
    }
    hold(false);
  });
}

/** Resolves to false if another attempt took the box over meanwhile. */
async function countDown(box, seconds) {
  const end = Date.now() + seconds * 1000;
  const timer = document.createElement('span');
  timer.setAttribute('role', 'timer');
  timer.setAttribute('aria-live', 'off'); // the alert is read once, and not every second
  box.replaceChildren(...pieces('locked', { timer }));
  for (let left = seconds; left > 0; left = Math.ceil((end - Date.now()) / 1000)) {
    timer.textContent = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, '0')}`;
    await new Promise((resolve) => setTimeout(resolve, 250));
    if (!timer.parentNode) return false;
  }
  box.replaceChildren();
  if (box.isConnected) toast(t('unlocked'));
  return true;
}

/** Show `form` in a dialog until `work` succeeds. Rejects with Cancelled if the user closes it. */
export function ask(form, work) {
  const dialog = document.createElement('dialog');
  dialog.setAttribute('aria-label', form.querySelector('h1').textContent);
  dialog.append(form);
  document.body.append(dialog);
  dialog.showModal();
  named(form, 'cancel').onclick = () => dialog.close();
  return new Promise((resolve, reject) => {
    dialog.onclose = () => {
      stopWaiting();
      dialog.remove();
      reject(new Cancelled());
    };
    onSubmit(form, async (button) => {
      resolve(await work(button));
      dialog.close();
    });
  });
}
