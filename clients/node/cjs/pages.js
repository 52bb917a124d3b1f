"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.ofReason = exports.ofJson = exports.unauthorized = exports.redirect = void 0;
exports.onward = onward;
exports.ofProblem = ofProblem;
exports.postAgain = postAgain;
exports.file = file;
const HEADERS = { 'Cache-Control': 'no-store', 'Referrer-Policy': 'strict-origin' };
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
const redirect = (location) => ({ status: 303, headers: { ...HEADERS, Location: location }, body: '' });
exports.redirect = redirect;
const unauthorized = (location) => ({
    status: 401,
    headers: { ...HEADERS, 'Content-Type': 'application/json', 'WWW-Authenticate': 'MFA', Location: location },
    body: JSON.stringify({ error: 'mfa_required', location }),
});
exports.unauthorized = unauthorized;
const ofJson = (status, content) => ({
    status,
    headers: { ...HEADERS, 'Content-Type': 'application/json' },
    body: JSON.stringify(content),
});
exports.ofJson = ofJson;
const ofReason = (reason) => (0, exports.ofJson)(WORDS[reason].status, { error: reason });
exports.ofReason = ofReason;
function onward(location, status) {
    const head = `<meta http-equiv="refresh" content="0;url=${escape(location)}">`;
    const headers = status === 401 ? { ...POLICY, 'WWW-Authenticate': 'MFA', Location: location } : POLICY;
    return html(status, page(head, 'One moment', `<p><a href="${escape(location)}">Continue</a></p>`), headers);
}
function ofProblem(reason, retryUrl, signOutUrl, ownPage, redirectUri = signOutUrl.split('?')[0]) {
    const problem = { reason, ...WORDS[reason], retryUrl, signOutUrl };
    const own = ownPage?.(problem);
    if (own)
        return html(problem.status, own, {});
    const links = `<p><a href="${escape(retryUrl)}">Try again</a></p>\n<p><a href="${escape(signOutUrl)}">Sign out</a></p>`;
    return styled(problem.status, problem.title, `<p>${problem.text}</p>\n${links}`, redirectUri);
}
function postAgain(action, form) {
    const fields = form.map(([name, value]) => `<input type="hidden" name="${escape(name)}" value="${escape(value)}">`);
    const script = '<script src="?file=script"></script>';
    return styled(200, 'Confirmed', `<form method="post" action="${escape(action)}">${fields.join('')}<button>Continue</button></form>\n${script}`, '');
}
function file(name) {
    const found = FILES.get(name);
    return found
        ? { status: 200, headers: { ...HEADERS, 'Content-Type': found[0] }, body: found[1] }
        : { status: 404, headers: HEADERS, body: '' };
}
const escape = (text) => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
const html = (status, body, headers) => ({
    status,
    headers: { ...HEADERS, ...headers, 'Content-Type': 'text/html; charset=utf-8' },
    body,
});
const styled = (status, title, content, redirectUri) => html(status, page(`<link rel="stylesheet" href="${escape(redirectUri)}?file=style">`, title, `<h1>${title}</h1>\n${content}`), POLICY);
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
