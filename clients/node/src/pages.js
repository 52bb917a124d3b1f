// The gate's own answers.

/**
 * A response that the adapter sends in place of the app's.
 * @typedef {{ status: number, headers: Record<string, string>, body: string }} Reply
 */
/** @typedef {keyof typeof WORDS} Reason */
/**
 * Why a user cannot go on, for a page of the app's own. Such a page must show both links.
 * @typedef {{ reason: Reason, status: number, title: string, text: string, retryUrl: string, signOutUrl: string }} Problem
 */

const HEADERS = { 'Cache-Control': 'no-store', 'Referrer-Policy': 'strict-origin' };
// The pages load their style and script as files, which a strict Content-Security-Policy allows.
const POLICY = { 'Content-Security-Policy': "default-src 'self'; frame-ancestors 'none'" };
const FILES = new Map([
  [
    'style',
    [
      'text/css',
      'html { background: Canvas; color: CanvasText }\nmain { max-width: 28rem; margin: 15vh auto; padding: 0 1rem; font: 1rem/1.5 system-ui }\n',
    ],
  ],
  ['script', ['text/javascript', 'HTMLFormElement.prototype.submit.call(document.forms[0]);\n']],
]);
const WORDS = {
  refused: {
    status: 403,
    title: 'The second step was not passed',
    text: 'It was cancelled, refused or took too long.',
  },
  expired: { status: 400, title: 'This link has expired', text: 'It was used already, or is of another sign-in.' },
  invalid: {
    status: 400,
    title: 'That cannot be confirmed',
    text: 'What you entered is empty, too long, or cannot be shown.',
  },
  unavailable: { status: 503, title: 'The second step is unavailable', text: 'Try again in a moment.' },
  misconfigured: { status: 500, title: 'The second step is not set up right', text: "Tell this site's support." },
};

/** @param {string} location @returns {Reply} */
export const redirect = (location) => ({ status: 303, headers: { ...HEADERS, Location: location }, body: '' });

/** For a script or a socket, which cannot show the prompt. @param {string} location @returns {Reply} */
export const unauthorized = (location) => ({
  status: 401,
  headers: { ...HEADERS, 'Content-Type': 'application/json', 'WWW-Authenticate': 'MFA', Location: location },
  body: JSON.stringify({ error: 'mfa_required', location }),
});

/** @param {number} status @param {object} content @returns {Reply} */
export const ofJson = (status, content) => ({
  status,
  headers: { ...HEADERS, 'Content-Type': 'application/json' },
  body: JSON.stringify(content),
});

/** A problem, for a script. @param {Reason} reason */
export const ofReason = (reason) => ofJson(WORDS[reason].status, { error: reason });

/**
 * A page that leads on by itself, and so begins a navigation of this site's own. A redirect would
 * stay part of the last one: `form-action` would stop it after a login form, and the browser would
 * withhold SameSite=Strict cookies after the prompt.
 * @param {string} location @param {number} status
 */
export function onward(location, status) {
  const head = `<meta http-equiv="refresh" content="0;url=${escape(location)}">`;
  const headers = status === 401 ? { ...POLICY, 'WWW-Authenticate': 'MFA', Location: location } : POLICY;
  return html(status, page(head, 'One moment', `<p><a href="${escape(location)}">Continue</a></p>`), headers);
}

/** @param {Reason} reason @param {string} retryUrl @param {string} signOutUrl @param {(problem: Problem) => string} [ownPage] */
export function ofProblem(reason, retryUrl, signOutUrl, ownPage, redirectUri = signOutUrl.split('?')[0]) {
  const problem = { reason, ...WORDS[reason], retryUrl, signOutUrl };
  const own = ownPage?.(problem);
  if (own) return html(problem.status, own, {});
  const links = `<p><a href="${escape(retryUrl)}">Try again</a></p>\n<p><a href="${escape(signOutUrl)}">Sign out</a></p>`;
  return styled(problem.status, problem.title, `<p>${problem.text}</p>\n${links}`, redirectUri);
}

/** A page at the redirect URI that sends a form once more. Without scripts it has a button. @param {string} action @param {string[][]} form */
export function postAgain(action, form) {
  const fields = form.map(([name, value]) => `<input type="hidden" name="${escape(name)}" value="${escape(value)}">`);
  const script = '<script src="?file=script"></script>';
  return styled(
    200,
    'Confirmed',
    `<form method="post" action="${escape(action)}">${fields.join('')}<button>Continue</button></form>\n${script}`,
    '',
  );
}

/** @param {string} name @returns {Reply} */
export function file(name) {
  const found = FILES.get(name);
  return found
    ? { status: 200, headers: { ...HEADERS, 'Content-Type': found[0] }, body: found[1] }
    : { status: 404, headers: HEADERS, body: '' };
}

/** @param {string} text */
const escape = (text) => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);

/** @param {number} status @param {string} body @param {Record<string, string>} headers @returns {Reply} */
const html = (status, body, headers) => ({
  status,
  headers: { ...HEADERS, ...headers, 'Content-Type': 'text/html; charset=utf-8' },
  body,
});

/** @param {number} status @param {string} title @param {string} content @param {string} redirectUri */
const styled = (status, title, content, redirectUri) =>
  html(
    status,
    page(`<link rel="stylesheet" href="${escape(redirectUri)}?file=style">`, title, `<h1>${title}</h1>\n${content}`),
    POLICY,
  );

/** @param {string} head @param {string} title @param {string} content */
const page = (head, title, content) => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
${head}
<title>${title}</title>
<main>
${content}
</main>
`;
