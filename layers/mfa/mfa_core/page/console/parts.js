// What the console's views share: addresses, tables, badges and forms that filter.

import { call } from '../api.js';
import { kept } from '../storage.js';
import { explain, t } from '../text.js';
import { element, marked, named, slot, toast, view } from '../ui.js';

const PAGE_ROWS = 50;
const ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

export function addressOf(place, filters = {}) {
  const query = String(new URLSearchParams(Object.entries(filters).filter(([, value]) => value)));
  return `#console/${place}${query && `?${query}`}`;
}

export function linkTo(address, text) {
  const link = element('a', '', { href: address });
  link.append(marked(text));
  return link;
}

export const setName = (users) => (['local', 'trusted'].includes(users) ? t(`set.${users}`) : users);
export const formatCount = (count) => count.toLocaleString(document.documentElement.lang);

export function badges({ account, mfa }) {
  const found = [mfa.recovering ? 'recovering' : mfa.enabled ? 'on' : 'off'];
  if (mfa.lockedUntil || mfa.totpLocked || account.signInLockedUntil) found.push('locked');
  if (account.blocked) found.push('blocked');
  return found.map((each) => element('span', t(`state.${each}`), { className: `badge ${each}` }));
}

/** A table with a heading for each of `columns`. `add` takes a row, as its cells by those names. */
export function table(label, columns) {
  const root = view('table');
  const titles = columns.map((name) => t(`column.${name}`, { zone: ZONE }));
  root.querySelector('table').ariaLabel = label;
  slot(root, 'head').append(...titles.map((title) => element('th', title, { scope: 'col' })));
  function add(cells) {
    const row = slot(root, 'body').insertRow();
    columns.forEach((name, index) => {
      const [cell, content] = [row.insertCell(), element('div', '')];
      content.append(...[cells[name] ?? []].flat().filter(Boolean));
      cell.dataset.label = titles[index]; // a phone shows it beside the value
      if (content.hasChildNodes()) cell.append(content);
    });
    slot(root, 'none').hidden = true;
  }
  return { root, add };
}

// A filtered page may be empty and yet not the last. So this goes on until the table has a page of
// new rows, the list ends, or the operator stops it or leaves.
/** Fill `into`, a table, from the list `name` at `path`. Resolves once the first answer is shown. */
export async function loadInto(into, path, query, name, rowOf) {
  const [button, none, progress] = [named(into.root, 'more'), slot(into.root, 'none'), slot(into.root, 'progress')];
  let [cursor, rows, wanted, examined, isLoading] = ['', 0, PAGE_ROWS, 0, false];

  function showState() {
    const isSearching = cursor !== null && rows < wanted;
    Object.assign(button, { hidden: !cursor, textContent: t(isSearching ? 'console.stop' : 'console.more') });
    // The second click of a double click would stop what the first has begun.
    button.onclick = (click) => click.detail > 1 || (isSearching ? stop() : showMore());
    Object.assign(none, {
      hidden: rows > 0 || isSearching,
      textContent: t(cursor === null ? 'console.none' : 'console.noneYet'),
    });
    progress.hidden = !isSearching;
    progress.textContent = examined ? t('console.examined', { count: formatCount(examined) }) : t('console.searching');
  }

  function stop() {
    wanted = 0;
    showState();
  }

  function showMore() {
    wanted = rows + PAGE_ROWS;
    showState();
    search();
  }

  async function loadPage() {
    try {
      const page = await call(
        'GET',
        path,
        undefined,
        `?${new URLSearchParams({ ...query, limit: PAGE_ROWS, cursor })}`,
      );
      page[name].map(rowOf).forEach(into.add);
      [cursor, rows, examined] = [page.cursor, rows + page[name].length, examined + (page.examined ?? 0)];
      showState();
    } catch (error) {
      stop();
      if (error.ended) throw error;
      if (cursor) toast(explain(error));
      else Object.assign(none, { hidden: false, textContent: explain(error) });
    }
  }

  async function search() {
    if (isLoading) return;
    isLoading = true;
    while (cursor && rows < wanted && kept.get('token')) {
      await loadPage().catch(() => {}); // an ended sign-in has its own screen
      if (!into.root.isConnected && wanted) stop();
    }
    isLoading = false;
  }

  await loadPage();
  search();
}

/** Show `filters` in the form. Sending it leads to the address that has its values. */
export function filterBy(form, place, filters) {
  for (const field of form.querySelectorAll('input, select')) {
    const value = filters[field.name] ?? '';
    const isUnknown = field.options && ![...field.options].some((option) => option.value === value);
    if (isUnknown) field.add(new Option(value, value));
    field.value = value;
    // A link may give a span such as 1d, which a field for dates cannot show.
    if (field.value !== value) Object.assign(field, { type: 'text', value });
  }
  form.onsubmit = (event) => {
    event.preventDefault();
    const address = addressOf(place, Object.fromEntries(new FormData(form)));
    if (address === location.hash) dispatchEvent(new Event('hashchange'));
    else location.hash = address;
  };
}

export const addSets = (form, sets) =>
  named(form, 'users').append(...sets.map(({ users }) => new Option(setName(users), users)));
