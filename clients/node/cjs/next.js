"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.mfa = mfa;
exports.stepUp = stepUp;
exports.requireStepUp = requireStepUp;
const headers_1 = require("next/headers");
const navigation_1 = require("next/navigation");
const server_1 = require("next/server");
const authjs_js_1 = require("./authjs.js");
const errors_js_1 = require("./errors.js");
const gate_js_1 = require("./gate.js");
const next_database_js_1 = require("./next-database.js");
const next_session_js_1 = require("./next-session.js");
const visits_js_1 = require("./visits.js");
const OPEN_AUTH_ROUTES = /^\/(csrf|providers|signout|error|verify-request|_log|(signin|callback)(\/[\w-]+)?)\/?$/;
function mfa(options = {}) {
    const { gate, open } = setUp(options);
    const database = new next_database_js_1.DatabaseSessions(gate.settings, options);
    async function proxy(request) {
        const visit = await open(request.method, targetOf(request), request.headers);
        visit.hide(await database.suspects(request.headers, Boolean(visit.user())));
        const answer = await gate.check(visit);
        if (!answer && visit.isHeldAtSignOut)
            await visit.signOut();
        const response = answer ? responseOf(answer, gate, visit) : server_1.NextResponse.next(visit.forwarded());
        return 'auth' in request ? visit.overrulingCookies(response) : visit.withCookies(response);
    }
    return Object.assign(proxy, { gate });
}
function stepUp(handler, { confirm, ...options } = {}) {
    let ready;
    return async (request, ...rest) => {
        const { gate, open } = (ready ??= setUp(options));
        const visit = await open(request.method, targetOf(request), request.headers);
        const text = typeof confirm === 'function' ? String((await confirm(request.clone())) ?? '') : confirm;
        const answer = await gate.stepUp(visit, text, await formOf(request));
        return visit.withCookies(answer ? responseOf(answer, gate, visit) : await handler(request, ...rest));
    };
}
async function requireStepUp({ confirm, backTo, ...options } = {}) {
    const headers = new Headers(await (0, headers_1.headers)());
    headers.set('cookie', (await (0, headers_1.cookies)()).toString());
    headers.set('sec-fetch-dest', 'empty');
    headers.set('accept', 'application/json');
    for (const name of ['sec-fetch-mode', 'hx-current-url'])
        headers.delete(name);
    const { gate, open } = setUp(options);
    if (backTo)
        headers.set('referer', new URL((0, visits_js_1.local)(backTo), gate.redirectUriOf(await open('GET', '/', headers))).href);
    const answer = await gate.stepUp(await open('POST', '/', headers), confirm);
    if (answer?.headers.Location)
        (0, navigation_1.redirect)(answer.headers.Location);
    if (answer)
        throw new Error(`The step-up failed with status ${answer.status}.`);
}
function setUp(options) {
    const gate = new gate_js_1.Gate(options);
    const jar = new next_session_js_1.SessionCookies(gate.settings, options);
    const open = async (method, target, headers) => new NextVisit(method, target, headers, await jar.read(headers), jar, options);
    return { gate, open };
}
class NextVisit extends visits_js_1.Visit {
    tellsOfSignIns = true;
    #headers;
    #found;
    #jar;
    #options;
    #login;
    constructor(method, target, headers, found, jar, options) {
        super(method, target);
        this.#headers = headers;
        this.#found = found;
        this.#jar = jar;
        this.#options = options;
        this.#login = found.session?.login;
    }
    header(name) {
        return this.#headers.get(name) ?? '';
    }
    user() {
        const token = this.#login === null ? null : this.#found.session?.token;
        if (!token)
            return null;
        const user = (0, visits_js_1.userOf)(this.#options.user ? this.#options.user(token) : { id: token.sub, name: token.name, email: token.email });
        if (!user)
            throw new errors_js_1.Misconfigured("The `user` function must return an id for each of NextAuth's tokens.");
        return user;
    }
    requiresMfa() {
        const token = this.#found.session?.token;
        return Boolean(token) && (0, visits_js_1.askRequired)(this.#options.required, token);
    }
    addressOfDoubtfulId(user) {
        return this.#options.idsLast
            ? null
            : (0, authjs_js_1.addressOfDoubtfulId)(this.header('cookie'), user, this.#found.session?.token.email);
    }
    hide(names) {
        if (names.length)
            this.#found = { ...this.#found, unjudged: [...this.#found.unjudged, ...names] };
    }
    load() {
        return this.#login ?? undefined;
    }
    store(login) {
        this.#login = login;
    }
    async signOut() {
        this.#login = null;
    }
    async renewSession() { }
    isExempt() {
        if (this.header('next-action') || /multipart/i.test(this.header('content-type')))
            return false;
        return this.#isOpen || (0, visits_js_1.isAmong)(this.path, this.#options.exempt ?? []);
    }
    get #isOpen() {
        const { authPath = '/api/auth' } = this.#options;
        const isAuth = this.path.startsWith(authPath) && OPEN_AUTH_ROUTES.test(this.path.slice(authPath.length));
        return isAuth || (0, visits_js_1.isAmong)(this.path, ['/_next/static/*']);
    }
    get isHeldAtSignOut() {
        return this.isSettled && this.method === 'POST' && this.path === `${this.#options.authPath ?? '/api/auth'}/signout`;
    }
    forwarded() {
        const { session, unjudged, dropsBearer } = this.#found;
        const isHidden = this.#login === null || (this.isSettled && this.#isOpen);
        const names = isHidden && session?.name ? [...unjudged, session.name] : unjudged;
        if (!names.length && !dropsBearer && !isHidden)
            return undefined;
        if (unjudged.length)
            console.warn("MFA: a session cookie was hidden from the app. It has expired, or is no JWT under NextAuth's secret.");
        const headers = new Headers(this.#headers);
        headers.set('cookie', (0, next_session_js_1.cookiesWithout)(this.#headers, names));
        if (dropsBearer || (session && !session.name))
            headers.delete('authorization');
        return { request: { headers } };
    }
    async withCookies(response) {
        const changed = await this.#changedCookies();
        if (!changed.length)
            return response;
        const copy = new Response(response.body, response);
        for (const cookie of changed)
            copy.headers.append('Set-Cookie', cookie);
        return copy;
    }
    async overrulingCookies(response) {
        const changed = await this.#changedCookies();
        if (!changed.length)
            return response;
        const [store, parsed] = [
            await (0, headers_1.cookies)(),
            new server_1.NextResponse(null, { headers: changed.map((each) => ['Set-Cookie', each]) }),
        ];
        for (const cookie of parsed.cookies.getAll())
            store.set({ ...cookie, value: cookie.value ?? '', maxAge: cookie.maxAge ?? 0 });
        return response;
    }
    async #changedCookies() {
        const { session } = this.#found;
        if (!session || this.#login === session.login || (this.#login && this.isSettled && this.isExempt()))
            return [];
        return this.#jar.write(this.#headers, session, this.#login);
    }
}
function targetOf(request) {
    const { pathname, search } = new URL(request.url);
    return pathname + search;
}
function responseOf({ status, headers, body }, gate, visit) {
    const location = headers.Location && { Location: new URL(headers.Location, gate.redirectUriOf(visit)).href };
    return new Response(body || null, { status, headers: { ...headers, ...location } });
}
async function formOf(request) {
    if (!/urlencoded|form-data/.test(request.headers.get('content-type') ?? ''))
        return undefined;
    const fields = [...(await request.clone().formData())];
    return fields.every(([, value]) => typeof value === 'string')
        ? fields.map(([name, value]) => [name, String(value)])
        : undefined;
}
