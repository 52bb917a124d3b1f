// What the server put into the page: its data, and its texts in the chosen language.

export const data = JSON.parse(document.getElementById('data').textContent);
const language = document.documentElement.lang;

function isOurs(tag) {
  try {
    return new Intl.Locale(tag).language === language;
  } catch {
    return false; // some browsers report tags that they refuse themselves, such as en-US@posix
  }
}

// The browser's own region, where it speaks the page's language.
const locale = navigator.languages?.find(isOurs) ?? language;

/** A text in pieces, with `values` (text or elements) in place of their {names}. */
export const pieces = (key, values) =>
  data.texts[key].split(/\{(\w+)\}/).map((piece, index) => (index % 2 ? values[piece] : piece));

export const t = (key, values) => (key in data.texts ? pieces(key, values).join('') : undefined);

export const formatTime = (iso) => new Date(iso).toLocaleString(locale, { dateStyle: 'medium', timeStyle: 'short' });
export const formatDate = (iso, timeZone) =>
  new Date(iso).toLocaleDateString(locale, { dateStyle: 'medium', timeZone });

/** An error whose message is one of our texts. */
export class Explained extends Error {}

/** What to tell the user. A script's own error goes only to the browser's console. */
export function explain(error) {
  if (error instanceof Explained) return error.message;
  console.error(error);
  return t('error.other');
}
