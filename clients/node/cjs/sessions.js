"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Sessions = void 0;
const logins_js_1 = require("./logins.js");
const USUAL_PATH = '/mfa/callback';
class Sessions {
    #app;
    constructor({ clientId, redirectUri }) {
        const { pathname } = new URL(redirectUri.split(/\s/)[0]);
        this.name = pathname === USUAL_PATH ? logins_js_1.SESSION_KEY : logins_js_1.SESSION_KEY + pathname.replace(/\W/g, '_');
        this.#app = clientId;
    }
    load(visit) {
        const login = visit.load(this.name) ?? ofVersion03(visit);
        return (login?.app ?? this.#app) === this.#app ? login : undefined;
    }
    store(visit, login) {
        if (ofVersion03(visit))
            visit.store(undefined, logins_js_1.SESSION_KEY);
        visit.store(login && { ...login, app: this.#app }, this.name);
    }
}
exports.Sessions = Sessions;
function ofVersion03(visit) {
    const login = visit.load(logins_js_1.SESSION_KEY);
    return login?.app ? undefined : login;
}
