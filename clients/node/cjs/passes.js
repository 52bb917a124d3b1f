"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Passes = exports.LIFETIME_MS = exports.HEADER = void 0;
const logins_js_1 = require("./logins.js");
const sealing_js_1 = require("./sealing.js");
const sessions_js_1 = require("./sessions.js");
exports.HEADER = 'MFA-Pass';
exports.LIFETIME_MS = 12 * 3600 * 1000;
const KEPT_OPEN = 1000;
class Passes {
    #sealer;
    #isSecure;
    #cookie;
    #opened = new Map();
    #replaced = new WeakMap();
    constructor(settings) {
        this.#sealer = new sealing_js_1.Sealer(settings.clientSecret, `pass/${settings.clientId}`);
        this.#isSecure = settings.redirectUri.startsWith('https:');
        this.#cookie = new sessions_js_1.Sessions(settings).name.replace(logins_js_1.SESSION_KEY, 'mfa_pass');
    }
    seal(login) {
        return this.#sealer.seal({ ...login, landing: undefined });
    }
    async open(sealed) {
        if (!sealed)
            return null;
        const login = this.#opened.get(sealed) ?? (await this.#sealer.open(sealed));
        if (!login)
            return null;
        if (this.#opened.size >= KEPT_OPEN)
            this.#opened.clear();
        this.#opened.set(sealed, login);
        return Date.now() < login.until ? login : null;
    }
    async brought(visit) {
        if (this.#replaced.has(visit))
            return this.#replaced.get(visit) ?? null;
        return this.open(visit.header('mfa-pass') || visit.cookies().get(this.nameOf(this.#cookie)));
    }
    async give(visit, login) {
        this.#replaced.set(visit, login);
        const [sealed, sent] = [await this.seal(login), visit.header('mfa-pass')];
        if (sent)
            visit.replyHeaders.push([exports.HEADER, `${sealed} ${sent.slice(-16)}`], ['Access-Control-Expose-Headers', exports.HEADER]);
        else
            this.setCookie(visit, this.#cookie, sealed, (login.until ?? 0) - Date.now());
    }
    takeBack(visit) {
        this.#replaced.set(visit, null);
        this.setCookie(visit, this.#cookie, '', 0);
    }
    nameOf(cookie) {
        return this.#isSecure ? `__Host-${cookie}` : cookie;
    }
    setCookie(visit, name, value, milliseconds) {
        const flags = `Path=/; HttpOnly; SameSite=Lax${this.#isSecure ? '; Secure' : ''}`;
        visit.replyHeaders.push([
            'Set-Cookie',
            `${this.nameOf(name)}=${value}; Max-Age=${Math.floor(milliseconds / 1000)}; ${flags}`,
        ]);
    }
}
exports.Passes = Passes;
