"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Visit = exports.isAmong = exports.local = exports.textOf = exports.byCookie = exports.userOf = void 0;
exports.subjectOf = subjectOf;
exports.askRequired = askRequired;
exports.bearerOf = bearerOf;
const authjs_js_1 = require("./authjs.js");
const errors_js_1 = require("./errors.js");
const warnings_js_1 = require("./warnings.js");
const LOCAL = /^\/(?![/\\])[!-[\]-~]*$/;
const SIGN_IN = /\/(log|sign)[-_]?in\/?$/i;
const USUAL_SIGN_OUT = /^(\/(api|v\d|auth|accounts?|users?|admin|sessions?))*\/(log|sign)[-_]?(out|off)\/?$/i;
const EMBEDDED = ['iframe', 'frame', 'fencedframe', 'embed', 'object'];
function subjectOf(id) {
    if ((typeof id === 'string' && id) || typeof id === 'bigint' || Number.isSafeInteger(id))
        return String(id);
    const found = id === '' ? 'an empty text' : id == null ? String(id) : `this ${typeof id}`;
    throw new errors_js_1.Misconfigured(`A user's id is text or a whole number, and not ${found}. Have \`user\` return that id, or { id }.`);
}
const userOf = (found) => found == null || found === false ? null : typeof found === 'object' ? found : { id: found };
exports.userOf = userOf;
function askRequired(required, found) {
    const answer = required ? required(found) : false;
    if (answer == null)
        (0, warnings_js_1.warnOnce)(`\`required\` returned ${answer} for this ${typeof found}, so that user must have MFA. Return true or false.`);
    return Boolean(answer ?? true);
}
function bearerOf(found, required) {
    const given = typeof found === 'object' ? found : { id: found };
    const areClaims = ['iat', 'exp', 'iss', 'jti'].some((name) => name in given);
    const id = (areClaims ? given.sub : null) ?? given.id ?? given._id?.toString() ?? given.sub;
    if (id == null || id === true)
        return { user: null };
    const [name, email] = [
        given.preferred_username ?? given['cognito:username'] ?? given.username ?? given.name,
        given.email,
    ].map(exports.textOf);
    const user = { id, name, email, login: given.sid ?? given.origin_jti ?? given.auth_time ?? given.login };
    return { user, isRequired: askRequired(required, found) };
}
const byCookie = (found, required) => (0, exports.userOf)(found) ? [{ user: (0, exports.userOf)(found), isRequired: askRequired(required, found), isAlwaysHeld: true }] : [];
exports.byCookie = byCookie;
const textOf = (value) => (typeof value === 'string' ? value : undefined);
exports.textOf = textOf;
const local = (target) => (target && LOCAL.test(target) ? target : '/');
exports.local = local;
const isAmong = (path, paths) => !/\.\.|%2e|%2f|%5c|\\/i.test(path) &&
    paths.some((each) => (each.endsWith('*') ? path.startsWith(each.slice(0, -1)) : path === each));
exports.isAmong = isAmong;
class Visit {
    isSettled = false;
    tellsOfSignIns = false;
    cameWith;
    hadPass = false;
    hasBearer = false;
    replyHeaders = [];
    constructor(method, target) {
        this.method = method;
        this.target = target;
        this.path = target.split('?', 1)[0];
    }
    header(name) {
        throw new TypeError(`A Visit must give the header ${name}.`);
    }
    user() {
        throw new TypeError('A Visit must give its user.');
    }
    load(name) {
        throw new TypeError(`A Visit must load its login ${name}.`);
    }
    store(login, name) {
        throw new TypeError(`A Visit must store its ${typeof login} as ${name}.`);
    }
    async signOut() {
        throw new TypeError('A Visit must sign out.');
    }
    async renewSession() {
        throw new TypeError('A Visit must renew its session.');
    }
    bearers() {
        return [];
    }
    cookies() {
        return new Map(this.header('cookie')
            .split(';')
            .map((each) => (each.trim().split('=', 2))));
    }
    isExempt() {
        return false;
    }
    requiresMfa() {
        return false;
    }
    addressOfDoubtfulId(user) {
        return (0, authjs_js_1.addressOfDoubtfulId)(this.header('cookie'), user);
    }
    discardNewSession() { }
    get isPage() {
        const [mode, place] = [this.header('sec-fetch-mode'), this.header('sec-fetch-dest')];
        if (this.header('sec-purpose') || this.header('upgrade').toLowerCase() === 'websocket')
            return false;
        if (mode === 'navigate' || place)
            return place === 'document' || (mode === 'navigate' && !EMBEDDED.includes(place));
        const byScript = this.header('x-requested-with') === 'XMLHttpRequest' || this.header('hx-request');
        return !byScript && (this.header('accept') || 'text/html').includes('text/html');
    }
    get showsHtml() {
        const isAside = this.header('sec-purpose') || EMBEDDED.includes(this.header('sec-fetch-dest'));
        const isAjax = this.header('x-requested-with') || this.header('hx-request');
        return this.isPage || (this.header('accept').includes('text/html') && !isAside && !isAjax);
    }
    get isNavigation() {
        const byScript = this.header('hx-boosted') || this.header('x-inertia');
        return (['GET', 'HEAD'].includes(this.method) && Boolean(byScript || (this.showsHtml && !this.header('turbo-frame'))));
    }
    get isOfABrowser() {
        return Boolean(this.header('sec-fetch-dest')) || this.header('sec-fetch-mode') === 'navigate';
    }
    get query() {
        return new URLSearchParams(this.target.slice(this.path.length));
    }
    get hasSignInPath() {
        return this.method === 'POST' && SIGN_IN.test(this.path);
    }
    get hasUsualSignOutPath() {
        return USUAL_SIGN_OUT.test(this.path);
    }
    referrer(site) {
        const named = this.header('hx-current-url') || this.header('referer');
        const page = URL.canParse(named) ? new URL(named) : null;
        return page?.host === new URL(site).host ? (0, exports.local)(page.pathname + page.search) : '/';
    }
    isFrom(site) {
        const fetchedBy = this.header('sec-fetch-site');
        return fetchedBy ? fetchedBy === 'same-origin' : ['', new URL(site).origin].includes(this.header('origin'));
    }
}
exports.Visit = Visit;
