"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.untilDone = exports.ExpressVisit = void 0;
exports.passportKey = passportKey;
const authjs_js_1 = require("./authjs.js");
const errors_js_1 = require("./errors.js");
const visits_js_1 = require("./visits.js");
const warnings_js_1 = require("./warnings.js");
const AUTHJS_JWT = /authjs\.session-token(\.0)?=eyJ/;
class ExpressVisit extends visits_js_1.Visit {
    #req;
    #options;
    #awaited;
    constructor(req, gate, options) {
        super(req.method, req.originalUrl ?? req.url);
        this.gate = gate;
        this.tellsOfSignIns = !options.user;
        this.#req = req;
        this.#options = options;
    }
    findUser() {
        const returned = (this.#options.user?.(this.#req));
        if (typeof returned?.then !== 'function')
            return undefined;
        return returned.then((found) => {
            this.#awaited = { found };
        });
    }
    header(name) {
        return String(this.#req.headers[name] ?? '');
    }
    user() {
        const req = this.#req;
        if (!req.session)
            return null;
        if (!this.#options.user)
            return passportUser(req);
        const user = (0, visits_js_1.userOf)(this.#found());
        if (!user && authjsUser(req))
            (0, warnings_js_1.warnOnce)("Auth.js has a user, but `user` returned nobody, so they get in without MFA. Its session has no `id` by default.");
        return user;
    }
    requiresMfa() {
        const { required, user } = this.#options;
        return Boolean(required?.(user ? this.#found() : this.#req.user));
    }
    addressOfDoubtfulId() {
        const isDoubtful = !this.#options.idsLast && AUTHJS_JWT.test(this.header('cookie'));
        return isDoubtful ? (0, authjs_js_1.addressOfDoubtfulId)(this.user(), authjsUser(this.#req)?.email) : null;
    }
    load(name) {
        return this.#req.session?.[name];
    }
    store(login, name) {
        const { session } = this.#req;
        if (login)
            session[name] = { ...login, passport: passportKey(session) };
        else
            delete session?.[name];
    }
    async signOut() {
        const req = this.#req;
        for (const name of Object.keys(req.session))
            if (name !== 'cookie' && typeof req.session[name] !== 'function')
                delete req.session[name];
        req.res?.clearCookie('remember_me');
        await this.renewSession();
    }
    async renewSession() {
        const req = this.#req;
        if (!req.sessionStore)
            return;
        const kept = { ...req.session };
        await (0, exports.untilDone)((done) => req.session.regenerate(done));
        Object.assign(req.session, kept);
    }
    discardNewSession() {
        const { res } = this.#req;
        res.removeHeader('set-cookie');
        for (const method of ['setHeader', 'appendHeader']) {
            const usual = res[method];
            res[method] = (name, value) => (/^set-cookie$/i.test(name) ? res : usual.call(res, name, value));
        }
    }
    isExempt() {
        return (0, visits_js_1.isAmong)(this.path, this.#options.exempt ?? []);
    }
    #found() {
        return this.#awaited ? this.#awaited.found : (this.#options.user?.(this.#req));
    }
}
exports.ExpressVisit = ExpressVisit;
function passportKey(session) {
    const kept = session.passport?.user;
    return kept === undefined ? undefined : String(idOf(kept) ?? (typeof kept === 'object' ? JSON.stringify(kept) : kept));
}
const untilDone = (work) => new Promise((resolve, reject) => work((error) => (error ? reject(error) : resolve())));
exports.untilDone = untilDone;
function passportUser(req) {
    const kept = req.session.passport?.user;
    if (!req.logIn || (kept !== undefined && req.user === undefined)) {
        throw new errors_js_1.Misconfigured('Put mfa() after passport.session(). Without Passport, give it a `user` function.');
    }
    if (kept === undefined || !req.user)
        return null;
    const id = idOf(req.user) ?? kept;
    if (typeof id === 'object')
        throw new errors_js_1.Misconfigured("Passport's user has no `id`, `_id` or `sub`. Give mfa() a `user` function that returns their id.");
    const { username, name, email } = req.user;
    return { id, name: textOf(username) ?? textOf(name), email: textOf(email) };
}
const idOf = (user) => user?.id ?? user?._id?.toString() ?? textOf(user?.sub) ?? (typeof user?.sub === 'number' ? user.sub : undefined);
const textOf = (value) => (typeof value === 'string' ? value : undefined);
const authjsUser = (req) => req.res?.locals?.session?.user ?? req.auth?.user;
