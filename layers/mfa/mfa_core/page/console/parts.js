// What the console's views share: addresses, tables, badges and forms that filter.

import { call } from '../api.js';
import { explain, t } from '../text.js';
import { element, marked, named, slot, toast, view } from '../ui.js';

const PAGE_ROWS = 50;
const PAGES_AT_ONCE = 10; // a filtered page may be empty, and yet not the last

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
  const titles = columns.map((name) => t(`column.${name}`));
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

/** Fill `into`, a table, from the list `name` at `path`. Its button asks for more. */
export async function loadInto(into, path, query, name, rowOf, cursor = '') {
  const more = named(into.root, 'more');
  let [next, count] = [cursor, 0];
  more.hidden = true;
  try {
    for (let pages = 0; pages < PAGES_AT_ONCE && next !== null && count < PAGE_ROWS; pages += 1) {
      const page = await call('GET', path, undefined, `?${new URLSearchParams({ ...query, limit: PAGE_ROWS, cursor: next })}`);
      page[name].map(rowOf).forEach(into.add);
      [next, count] = [page.cursor, count + page[name].length];
    }
  } catch (error) {
    if (error.ended) throw error;
    slot(into.root, 'none').textContent = explain(error);
    if (cursor) toast(explain(error));
  }
  if (next && !count) slot(into.root, 'none').textContent = t('console.noneYet');
  Object.assign(more, { hidden: !next, onclick: () => loadInto(into, path, query, name, rowOf, next) });
}

/** Show `filters` in the form. Sending it leads to the address that has its values. */
export function filterBy(form, place, filters) {
  for (const field of form.querySelectorAll('input, select')) {
    const value = filters[field.name] ?? '';
    const isUnknown = field.options && ![...field.options].some((option) => option.value === value);
    if (isUnknown) field.add(new Option(value, value));
    field.value = value;
  }
  form.onsubmit = (event) => {
    event.preventDefault();
    const address = addressOf(place, Object.fromEntries(new FormData(form)));
    if (address === location.hash) dispatchEvent(new Event('hashchange'));
    else location.hash = address;
  };
}

export const addSets = (form, sets) => named(form, 'users').append(...sets.map(({ users }) => new Option(setName(users), users)));
