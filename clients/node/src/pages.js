// The gate's own answers.

/**
 * A response that the adapter sends in place of the app's.
 * @typedef {{ status: number, headers: Record<string, string>, body: string }} Answer
 */
/** @typedef {keyof typeof WORDS} Reason */
/**
 * Why a user cannot go on, for a page of the app's own. Such a page must show both links.
 * @typedef {{ reason: Reason, status: number, title: string, text: string, retryUrl: string, signOutUrl: string }} Problem
 */

const HEADERS = { 'Cache-Control': 'no-store', 'Referrer-Policy': 'strict-origin' };
const WORDS = {
  refused: { status: 403, title: 'The second step was not passed', text: 'It was cancelled, refused or took too long.' },
  expired: { status: 400, title: 'This link has expired', text: 'It was used already, or is of another sign-in.' },
  invalid: { status: 400, title: 'That cannot be confirmed', text: 'What you entered is empty, too long, or cannot be shown.' },
  unavailable: { status: 503, title: 'The second step is unavailable', text: 'Try again in a moment.' },
  misconfigured: { status: 500, title: 'The second step is not set up right', text: "Tell this site's support." },
};

/** @param {string} location @returns {Answer} */
export const redirect = (location) => ({ status: 303, headers: { ...HEADERS, Location: location }, body: '' });

/** For a script or a socket, which cannot show the prompt. @param {string} location @returns {Answer} */
export const unauthorized = (location) => ({
  status: 401,
  headers: { ...HEADERS, 'Content-Type': 'application/json', 'WWW-Authenticate': 'MFA', Location: location },
  body: JSON.stringify({ error: 'mfa_required', location }),
});

/** @param {Reason} reason @param {string} retryUrl @param {string} signOutUrl @param {(problem: Problem) => string} [ownPage] */
export function ofProblem(reason, retryUrl, signOutUrl, ownPage) {
  const problem = { reason, ...WORDS[reason], retryUrl, signOutUrl };
  const links = `<p><a href="${escape(retryUrl)}">Try again</a></p>\n<p><a href="${escape(signOutUrl)}">Sign out</a></p>`;
  return html(problem.status, ownPage?.(problem) ?? page(problem.title, `<p>${problem.text}</p>\n${links}`));
}

/** A page that sends a form once more. Where its script may not run, it has a button. @param {string} action @param {string[][]} form */
export function postAgain(action, form) {
  const fields = form.map(([name, value]) => `<input type="hidden" name="${escape(name)}" value="${escape(value)}">`);
  const script = '<script>HTMLFormElement.prototype.submit.call(document.forms[0])</script>';
  return html(200, page('Confirmed', `<form method="post" action="${escape(action)}">${fields.join('')}<button>Continue</button></form>\n${script}`));
}

/** @param {string} text */
const escape = (text) => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);

/** @param {number} status @param {string} body @returns {Answer} */
const html = (status, body) => ({ status, headers: { ...HEADERS, 'Content-Type': 'text/html; charset=utf-8' }, body });

/** @param {string} title @param {string} content */
const page = (title, content) => `<!doctype html>
<html lang="en" style="background: Canvas; color: CanvasText">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<title>${title}</title>
<main style="max-width: 28rem; margin: 15vh auto; padding: 0 1rem; font: 1rem/1.5 system-ui">
<h1>${title}</h1>
${content}
</main>
`;
