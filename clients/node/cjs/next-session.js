"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.cookiesWithout = exports.SessionCookies = void 0;
exports.pairs = pairs;
const jwt_1 = require("next-auth/jwt");
const errors_js_1 = require("./errors.js");
const sealing_js_1 = require("./sealing.js");
const CLAIM = 'mfaGate';
const USUAL_NAME = /^.*?\.session-token/;
const ENCRYPTED = 'eyJhbGciOiJkaXIi';
const SALTS_OF_A_BEARER = ['authjs.session-token', '__Secure-authjs.session-token'];
const CHUNK = 3900;
const KEPT_SESSIONS = 1000;
class SessionCookies {
    #secrets;
    #sealer;
    #attributes;
    #cookieName;
    #opened = new Map();
    constructor(settings, { secret, cookieDomain, cookieName, cookieSameSite = 'Lax' }) {
        const { env } = process;
        const named = secret ?? [
            env.NEXTAUTH_SECRET,
            env.AUTH_SECRET,
            env.AUTH_SECRET_1,
            env.AUTH_SECRET_2,
            env.AUTH_SECRET_3,
        ];
        this.#secrets = [named].flat().flatMap((each) => each || []);
        if (!this.#secrets.length)
            throw new errors_js_1.Misconfigured('Set NEXTAUTH_SECRET, or give mfa() the `secret` that NextAuth has.');
        this.#cookieName = cookieName;
        this.#sealer = new sealing_js_1.Sealer(settings.clientSecret, 'session');
        const more = [settings.redirectUri.startsWith('https:') && 'Secure', cookieDomain && `Domain=${cookieDomain}`];
        this.#attributes = ['Path=/', 'HttpOnly', `SameSite=${cookieSameSite}`, ...more.filter(Boolean)].join('; ');
    }
    async read(headers) {
        let session = null;
        const unjudged = [];
        for (const [name, { value, isAmbiguous }] of joinedCookies(headers, this.#cookieName)) {
            const isNamed = this.#isNamed(name);
            const found = !isAmbiguous && (isNamed || value.startsWith(ENCRYPTED)) ? await this.#open(name, value, [name]) : null;
            if (found && !isNamed)
                throw new errors_js_1.Misconfigured("NextAuth's session cookie has a name of its own. Give that to mfa() as `cookieName`.");
            if (found && !session)
                session = found;
            else if (isNamed || (/session/i.test(name) && value.startsWith(ENCRYPTED)))
                unjudged.push(name);
        }
        const sent = decoded(headers.get('authorization')?.split(' ')[1] ?? '');
        const bearer = sent.startsWith('eyJ') ? await this.#open('', sent, SALTS_OF_A_BEARER) : null;
        return { session: session ?? bearer, unjudged, dropsBearer: Boolean(session && bearer) };
    }
    async write(headers, { name, secret, salt, token }, login) {
        if (!name)
            return [];
        const maxAge = Math.floor(token.exp - Date.now() / 1000);
        const claims = { ...token, [CLAIM]: login ? await this.#sealer.seal(login) : undefined };
        const value = login === null ? '' : await (0, jwt_1.encode)({ token: claims, secret, salt, maxAge });
        const chunks = value.match(new RegExp(`.{1,${CHUNK}}`, 'g')) ?? [];
        const fresh = new Map(chunks.map((chunk, index) => [chunks.length > 1 ? `${name}.${index}` : name, chunk]));
        const stale = pairs(headers).flatMap(([each]) => baseName(each, this.#cookieName) === name && !fresh.has(each) ? [each] : []);
        return [
            ...[...fresh].map(([each, chunk]) => `${each}=${chunk}; Max-Age=${maxAge}; ${this.#attributes}`),
            ...stale.map((each) => `${each}=; Max-Age=0; ${this.#attributes}`),
        ];
    }
    #isNamed(name) {
        return name === this.#cookieName || USUAL_NAME.test(name);
    }
    async #open(name, value, salts) {
        const key = `${name}=${value}`;
        let session = this.#opened.get(key);
        if (session === undefined) {
            session = null;
            for (const [secret, salt] of this.#secrets.flatMap((each) => ['', ...salts].map((one) => [each, one]))) {
                const token = await Promise.resolve((0, jwt_1.decode)({ token: value, secret, salt })).catch(() => null);
                if (token && !(name && !this.#isNamed(name) && 'value' in token)) {
                    session = { name, secret, salt, token, login: (await this.#sealer.open(token[CLAIM])) ?? undefined };
                    break;
                }
            }
            if (this.#opened.size >= KEPT_SESSIONS)
                this.#opened.clear();
            this.#opened.set(key, session);
        }
        return session;
    }
}
exports.SessionCookies = SessionCookies;
const cookiesWithout = (headers, names) => pairs(headers)
    .flatMap(([name, value]) => (names.some((each) => name.startsWith(each)) ? [] : [`${name}=${value}`]))
    .join('; ');
exports.cookiesWithout = cookiesWithout;
function pairs(headers) {
    const cookies = (headers.get('cookie') ?? '').split(';').filter((each) => each.includes('='));
    return cookies.map((each) => [each.slice(0, each.indexOf('=')).trim(), each.slice(each.indexOf('=') + 1).trim()]);
}
const baseName = (name, own) => own && name.startsWith(own) ? own : (USUAL_NAME.exec(name)?.[0] ?? name.replace(/\.\d+$/, ''));
function decoded(text) {
    try {
        return decodeURIComponent(text.replace(/^"(.*)"$/, '$1'));
    }
    catch {
        return text;
    }
}
function joinedCookies(headers, own) {
    const groups = new Map();
    for (const pair of pairs(headers))
        groups.set(baseName(pair[0], own), [...(groups.get(baseName(pair[0], own)) ?? []), pair]);
    return [...groups].map(([name, parts]) => {
        parts.sort(([one], [other]) => one.localeCompare(other, 'en', { numeric: true }));
        const isRegular = parts.every(([each], index) => each === (parts.length === 1 && each === name ? name : `${name}.${index}`));
        const value = parts.map(([, chunk]) => decoded(chunk)).join('');
        return ([name, { value, isAmbiguous: !isRegular }]);
    });
}
