"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.DatabaseSessions = void 0;
const errors_js_1 = require("./errors.js");
const next_session_js_1 = require("./next-session.js");
const OPAQUE = /^[\w-]{16,}$/;
const NEXTAUTHS_OWN = /\.(session-token|csrf-token|callback-url|pkce\.code_verifier|state|nonce|challenge)/;
const OWN_REQUEST = 'x-mfa-session-probe';
const KEPT_ANSWERS = 10000;
class DatabaseSessions {
    #address;
    #secret;
    #isRuledOut;
    #harmless = new Set();
    #mark;
    constructor({ redirectUri, clientSecret }, { authPath = '/api/auth', cookieName }) {
        this.#address = new URL(`${authPath}/session`, redirectUri.split(/\s/)[0]);
        this.#secret = clientSecret;
        this.#isRuledOut = Boolean(cookieName);
    }
    async suspects(headers, hasJwt) {
        this.#isRuledOut ||= hasJwt;
        if (this.#isRuledOut || !headers.get('cookie'))
            return [];
        const all = (0, next_session_js_1.pairs)(headers).filter(([name]) => !NEXTAUTHS_OWN.test(name));
        const unknown = all.filter((each) => OPAQUE.test(unquoted(each[1])) || /\.\d+$/.test(each[0]));
        const cookie = unknown.map((each) => each.join('=')).join('; ');
        if (!cookie || this.#harmless.has(cookie) || headers.get(OWN_REQUEST) === (await this.#ownMark()))
            return [];
        const session = await this.#ask(cookie);
        if (session === undefined)
            return unknown.map(([name]) => name);
        if (session && Object.keys(session).length) {
            throw new errors_js_1.Misconfigured("NextAuth keeps its sessions in a database, which this gate cannot hold. Set its `session.strategy` to 'jwt'.");
        }
        if (this.#harmless.size >= KEPT_ANSWERS)
            this.#harmless.clear();
        this.#harmless.add(cookie);
        return [];
    }
    async #ask(cookie) {
        try {
            const headers = { cookie, [OWN_REQUEST]: await this.#ownMark() };
            const reply = await fetch(this.#address, { headers, signal: AbortSignal.timeout(5000), cache: 'no-store' });
            if (reply.ok)
                return await reply.json();
        }
        catch {
        }
        console.error(`MFA: ${this.#address} did not say whether NextAuth has a session. Give mfa() the session's \`cookieName\`, so that it need not ask.`);
        return undefined;
    }
    #ownMark() {
        const digest = () => crypto.subtle.digest('SHA-256', new TextEncoder().encode(`serverless-mfa-client/probe/${this.#secret}`));
        return (this.#mark ??= digest().then((bytes) => new Uint32Array(bytes).join('-')));
    }
}
exports.DatabaseSessions = DatabaseSessions;
const unquoted = (value) => value.replace(/"|%[\da-f]{2}/gi, '-');
