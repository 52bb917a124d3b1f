// What the page keeps in the browser. Where the browser refuses that, it lasts until a reload.

import { data } from './text.js';

function keptIn(storage, scope) {
  const memory = new Map();
  const attempt = (work) => {
    try {
      return work(window[storage]);
    } catch {
      return null;
    }
  };
  return {
    get: (name) => memory.get(name) ?? attempt((store) => JSON.parse(store.getItem(`${scope}/${name}`))),
    /** Returns whether it outlives this page. */
    set(name, value, page = scope) {
      const stored = attempt((store) => store.setItem(`${page}/${name}`, JSON.stringify(value))) !== null;
      memory.set(name, stored ? null : value);
      return stored;
    },
    clear() {
      memory.clear();
      attempt((store) => store.clear());
    },
  };
}

/** What outlives a reload, in this tab only. */
export const kept = keptIn('sessionStorage', data.base ?? 'account');
/** What all tabs share, and outlives them. */
export const shared = keptIn('localStorage', 'mfa');
