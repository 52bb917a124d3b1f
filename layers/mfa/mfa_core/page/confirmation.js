// What the app asks the user to confirm. It is the app's text, and must not pass for ours.

import { data, pieces } from './text.js';
import { element, marked, view } from './ui.js';

const REORDERING = /([\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069])/;

/** Put the app's text, if there is one, under the heading of a form that asks for a factor. */
export function addConfirmation(form) {
  if (!data.prompt?.confirmation) return;
  // In a box of its own, a character that reorders text has none to reorder.
  const inert = (piece, index) => (index % 2 ? element('span', piece, { className: 'inert' }) : piece);
  const text = data.prompt.confirmation.split(REORDERING).map(inert);
  const who = pieces('prompt.confirm', { app: marked(data.prompt.app) });
  (form.querySelector('h1 + .lead') ?? form.querySelector('h1')).after(view('confirmation', { who, text }));
}
