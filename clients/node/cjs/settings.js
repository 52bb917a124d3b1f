"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.readSettings = readSettings;
const errors_js_1 = require("./errors.js");
const LOOPBACK = ['localhost', '127.0.0.1', '[::1]'];
const PLACE = /^(?!javascript:|data:)[a-z][a-z0-9+.-]*:\/[\w/.:[\]~%-]+$/;
function readSettings(given) {
    const env = globalThis.process?.env ?? {};
    const values = {
        MFA_ISSUER: (given.issuer ?? env.MFA_ISSUER ?? '').trim().replace(/\/$/, ''),
        MFA_CLIENT_ID: (given.clientId ?? env.MFA_CLIENT_ID ?? '').trim(),
        MFA_CLIENT_SECRET: (given.clientSecret ?? env.MFA_CLIENT_SECRET ?? '').trim(),
        MFA_REDIRECT_URI: (given.redirectUri ?? env.MFA_REDIRECT_URI ?? '').trim(),
    };
    const missing = Object.entries(values).flatMap(([name, value]) => (value ? [] : [name]));
    if (missing.length)
        throw new errors_js_1.Misconfigured(`Set ${missing.join(', ')}. \`mfa app create\` prints the values.`);
    safeUrl('MFA_ISSUER', values.MFA_ISSUER);
    for (const callback of values.MFA_REDIRECT_URI.split(/\s+/).map((each) => safeUrl('MFA_REDIRECT_URI', each))) {
        if (callback.pathname === '/' || callback.search) {
            throw new errors_js_1.Misconfigured('MFA_REDIRECT_URI needs a path of its own and no query, as in /mfa/callback. The gate answers every request to it.');
        }
    }
    const [tokens, origins] = [given.tokens ?? env.MFA_TOKENS, given.origins ?? env.MFA_ORIGINS].map((each) => String(each ?? '').trim());
    if (!['', 'hold', 'allow'].includes(tokens))
        throw new errors_js_1.Misconfigured(`MFA_TOKENS is \`hold\` or \`allow\`, and not ${JSON.stringify(tokens)}.`);
    for (const each of origins.split(/\s+/).filter(Boolean)) {
        if (!PLACE.test(each))
            throw new errors_js_1.Misconfigured(`MFA_ORIGINS has ${JSON.stringify(each)}, and not a whole origin or address.`);
        if (each.startsWith('http'))
            safeUrl('MFA_ORIGINS', each);
    }
    const [issuer, clientId, clientSecret, redirectUri] = Object.values(values);
    return { issuer, clientId, clientSecret, redirectUri, tokens, origins };
}
function safeUrl(name, text) {
    const url = URL.canParse(text) ? new URL(text) : null;
    if (url && (url.protocol === 'https:' || (url.protocol === 'http:' && LOOPBACK.includes(url.hostname))))
        return url;
    throw new errors_js_1.Misconfigured(`${name} must be a whole https URL, or http on localhost.`);
}
