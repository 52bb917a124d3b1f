"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.ExpressVisit = void 0;
exports.passportKey = passportKey;
const authjs_js_1 = require("./authjs.js");
const errors_js_1 = require("./errors.js");
const logins_js_1 = require("./logins.js");
const visits_js_1 = require("./visits.js");
const warnings_js_1 = require("./warnings.js");
class ExpressVisit extends visits_js_1.Visit {
    #req;
    #options;
    #sessionsUser;
    #awaited;
    #bearers = [];
    #lookedAt = [];
    constructor(req, gate, options) {
        super(req.method, req.originalUrl ?? req.url);
        this.gate = gate;
        this.tellsOfSignIns = !options.user;
        this.hasSession = Boolean(req.session);
        this.#req = req;
        this.#options = options;
        this.#sessionsUser = req.user;
    }
    noteSignIn() {
        const isByToken = this.gate.settings.tokens === 'hold' && this.header('authorization');
        this.#sessionsUser = isByToken ? undefined : this.#req.user;
    }
    findUser() {
        const returned = (this.#options.user?.(this.#req));
        if (typeof returned?.then !== 'function')
            return undefined;
        return returned.then((found) => {
            this.#awaited = { found };
        });
    }
    get hasCookieLogin() {
        return Boolean(this.#options.user) && !this.hasSession;
    }
    get hasMissedToken() {
        const isOfTheLogin = (this.cameWith || this.#bearers.length || this.#req.session?.passport) && !this.header('authorization');
        return (!this.hasBearer &&
            !isOfTheLogin &&
            this.notedTokens.some((each) => !this.#options.tokenUser || (0, visits_js_1.bearerOf)(each).user));
    }
    get mayHaveNewToken() {
        const [user, auth] = this.#lookedAt;
        if (!this.#lookedAt.length || user !== this.#req.user || auth !== this.#req.auth)
            return true;
        return this.hasCookieLogin ? !this.#bearers.length : Boolean(this.#options.tokenUser) && !this.hasBearer;
    }
    async findBearers() {
        const [req, { tokenUser, machine, required }] = [this.#req, this.#options];
        const present = [req.user, req.auth];
        this.#lookedAt = [];
        const found = this.gate.settings.tokens === 'hold' ? await this.#tokens(tokenUser) : [];
        this.hasBearer ||= found.length > 0;
        const byToken = found.length && !(await machine?.(req)) ? found.map((each) => (0, visits_js_1.bearerOf)(each, required)) : [];
        this.#bearers = [...(this.hasCookieLogin ? (0, visits_js_1.byCookie)(this.#found(), required) : []), ...byToken];
        this.#lookedAt = present;
    }
    async #tokens(tokenUser) {
        const own = await tokenUser?.(this.#req);
        return (0, visits_js_1.userOf)((own))
            ? [own]
            : this.notedTokens.filter((each) => !tokenUser || (0, visits_js_1.bearerOf)(each).user);
    }
    get notedTokens() {
        const { auth, user, session } = this.#req;
        const isTheSessions = session?.passport?.user !== undefined && user === this.#sessionsUser;
        const isAuthjsSession = auth?.user && auth.expires && !auth.iat && !auth.sub;
        return [auth?.payload ?? (isAuthjsSession ? null : auth), isTheSessions ? null : user].filter(Boolean);
    }
    bearers() {
        return this.#bearers;
    }
    header(name) {
        return String(this.#req.headers[name] ?? '');
    }
    user() {
        const req = this.#req;
        if (!this.#options.user)
            return req.session ? passportUser(req, this.#sessionsUser) : null;
        const user = this.hasSession && !req.session ? null : (0, visits_js_1.userOf)(this.#found());
        if (!user && authjsUser(req))
            (0, warnings_js_1.warnOnce)('Auth.js has a user, but `user` returned nobody, so they get in without MFA. Its session has no `id` by default.');
        return this.hasSession ? user : null;
    }
    requiresMfa() {
        const { required, user } = this.#options;
        return (0, visits_js_1.askRequired)(required, user ? this.#found() : this.#sessionsUser);
    }
    addressOfDoubtfulId(user) {
        return this.#options.idsLast
            ? null
            : (0, authjs_js_1.addressOfDoubtfulId)(this.header('cookie'), user, authjsUser(this.#req)?.email);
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
        await untilDone((done) => req.session.regenerate(done));
        Object.assign(req.session, kept);
    }
    async saveSession() {
        const { session, sessionStore } = this.#req;
        if (sessionStore && Object.keys(session ?? {}).some((name) => name.startsWith(logins_js_1.SESSION_KEY)))
            await untilDone((done) => session.save(done));
    }
    discardNewSession() {
        const { res } = this.#req;
        res.removeHeader('set-cookie');
        for (const method of ['setHeader', 'appendHeader']) {
            const usual = res[method];
            res[method] = (name, value) => /^set-cookie$/i.test(name) ? res : usual.call(res, name, value);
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
    return kept === undefined
        ? undefined
        : String(idOf(kept) ?? (typeof kept === 'object' ? JSON.stringify(kept) : kept));
}
const untilDone = (work) => new Promise((resolve, reject) => work((error) => (error ? reject(error) : resolve())));
function passportUser(req, noted) {
    const user = noted ?? req.user;
    const kept = req.session.passport?.user;
    if (!req.logIn || (kept !== undefined && user === undefined)) {
        throw new errors_js_1.Misconfigured('Put mfa() after passport.session(). Without Passport, give it a `user` function.');
    }
    if (kept === undefined || !user)
        return null;
    const id = idOf(user) ?? kept;
    if (typeof id === 'object')
        throw new errors_js_1.Misconfigured("Passport's user has no `id`, `_id` or `sub`. Give mfa() a `user` function that returns their id.");
    const { username, name, email } = user;
    return { id, name: (0, visits_js_1.textOf)(username) ?? (0, visits_js_1.textOf)(name), email: (0, visits_js_1.textOf)(email) };
}
const idOf = (user) => user?.id ?? user?._id?.toString() ?? (0, visits_js_1.textOf)(user?.sub) ?? (typeof user?.sub === 'number' ? user.sub : undefined);
const authjsUser = (req) => req.res?.locals?.session?.user ?? req.auth?.user;
