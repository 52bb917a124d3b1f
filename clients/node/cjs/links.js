"use strict";
var __createBinding = (this && this.__createBinding) || (Object.create ? (function(o, m, k, k2) {
    if (k2 === undefined) k2 = k;
    var desc = Object.getOwnPropertyDescriptor(m, k);
    if (!desc || ("get" in desc ? !m.__esModule : desc.writable || desc.configurable)) {
      desc = { enumerable: true, get: function() { return m[k]; } };
    }
    Object.defineProperty(o, k2, desc);
}) : (function(o, m, k, k2) {
    if (k2 === undefined) k2 = k;
    o[k2] = m[k];
}));
var __setModuleDefault = (this && this.__setModuleDefault) || (Object.create ? (function(o, v) {
    Object.defineProperty(o, "default", { enumerable: true, value: v });
}) : function(o, v) {
    o["default"] = v;
});
var __importStar = (this && this.__importStar) || (function () {
    var ownKeys = function(o) {
        ownKeys = Object.getOwnPropertyNames || function (o) {
            var ar = [];
            for (var k in o) if (Object.prototype.hasOwnProperty.call(o, k)) ar[ar.length] = k;
            return ar;
        };
        return ownKeys(o);
    };
    return function (mod) {
        if (mod && mod.__esModule) return mod;
        var result = {};
        if (mod != null) for (var k = ownKeys(mod), i = 0; i < k.length; i++) if (k[i] !== "default") __createBinding(result, mod, k[i]);
        __setModuleDefault(result, mod);
        return result;
    };
})();
Object.defineProperty(exports, "__esModule", { value: true });
exports.Links = void 0;
const errors_js_1 = require("./errors.js");
const leaving = __importStar(require("./leaving.js"));
const logins_js_1 = require("./logins.js");
const origins_js_1 = require("./origins.js");
const pages = __importStar(require("./pages.js"));
const passes_js_1 = require("./passes.js");
const prompts_js_1 = require("./prompts.js");
const sealing_js_1 = require("./sealing.js");
const LINK_MS = 5 * 60 * 1000;
const PROMPT_MS = 5 * 3600 * 1000;
const IN_FLIGHT_MS = 2000;
const STATE = 'token.';
const [BROWSER, PASSED_AT] = ['mfa_browser_', 'mfa_passed_at'];
class Links {
    #prompts;
    #passes;
    #options;
    #links;
    #tickets;
    constructor(settings, prompts, passes, options) {
        this.origins = new origins_js_1.Origins(settings);
        this.#prompts = prompts;
        this.#passes = passes;
        this.#options = options;
        this.#links = new sealing_js_1.Sealer(settings.clientSecret, `link/${settings.clientId}`);
        this.#tickets = new sealing_js_1.Sealer(settings.clientSecret, `ticket/${settings.clientId}`);
    }
    async link(visit, user, asked) {
        const [page, { user: id, subject, login }] = [visit.header('referer'), (0, logins_js_1.newLogin)(user)];
        const next = !visit.isNavigation && this.origins.allow(page) ? page : asked.next;
        const promptState = { ...asked, next, subject, user: { id, subject, login }, issued: Date.now() };
        const isForeign = visit.header('sec-fetch-site') === 'cross-site' && !visit.isPage;
        return `${this.#prompts.redirectUri}?link=${await this.#links.seal({ promptState, labels: (0, prompts_js_1.labelsOf)(visit, user), hadPass: visit.hadPass, isForeign })}`;
    }
    async serve(visit) {
        const { query } = visit;
        const state = query.get('state') ?? '';
        if (visit.method === 'OPTIONS') {
            return this.origins.readable(visit, {
                status: 204,
                headers: { 'Access-Control-Allow-Headers': passes_js_1.HEADER, 'Access-Control-Max-Age': '600' },
                body: '',
            });
        }
        if (query.has('link'))
            return this.#begin(visit, await this.#links.open(query.get('link')));
        if (state.startsWith(STATE))
            return this.#comeBack(visit, await this.#prompts.open(state.slice(STATE.length)));
        if (query.has('collect'))
            return this.origins.readable(visit, await this.#collect(visit));
        return query.has('forget') ? this.#forget(visit, await this.#links.open(query.get('forget'))) : null;
    }
    async #begin(visit, link) {
        if (!link?.promptState)
            return this.#problem('/', 'expired');
        let promptState = link.promptState;
        try {
            promptState = this.#asThePageAsks(visit, promptState, link.isForeign);
            if (Date.now() >= promptState.issued + LINK_MS)
                return this.#problem(promptState.next, 'expired');
            const needless = link.hadPass ? null : await this.#unlessPassed(visit, promptState);
            if (needless)
                return needless;
            const browser = this.#browsers(visit)[0] ?? (0, sealing_js_1.randomText)(24);
            this.#passes.setCookie(visit, BROWSER + browser.slice(0, 6), browser, PROMPT_MS);
            const bound = { ...promptState, browser, login: await (0, sealing_js_1.sha256)(browser + JSON.stringify(promptState.user)) };
            return leaving.go(visit, await this.#prompts.push(bound, link.labels, STATE));
        }
        catch (error) {
            return this.#problem(promptState.next, (0, prompts_js_1.logged)(error));
        }
    }
    #asThePageAsks(visit, promptState, isForeign) {
        const [asked, challenge] = ['return', 'challenge'].map((name) => visit.query.get(name) ?? '');
        if (!challenge && isForeign)
            throw new errors_js_1.Misconfigured('A page on another site gets no cookie. Use the browser wrapper.');
        if (!challenge && !asked)
            return promptState;
        const next = challenge ? this.origins.wayForTicket(visit, asked) : this.origins.allow(asked) && asked;
        if (!next)
            throw new errors_js_1.Misconfigured(`MFA_ORIGINS does not name ${JSON.stringify((0, origins_js_1.originOf)(asked).slice(0, 200))}.`);
        return { ...promptState, next, challenge: challenge.slice(0, 64) || undefined };
    }
    async #unlessPassed(visit, promptState) {
        const login = await this.#passes.brought(visit);
        if (promptState.purpose !== 'login' || promptState.challenge || !login?.epoch || !(0, logins_js_1.isOf)(login, promptState.user))
            return null;
        if ((login.until ?? 0) - passes_js_1.LIFETIME_MS >= promptState.issued - IN_FLIGHT_MS)
            return leaving.back(visit, promptState.next);
        console.warn("MFA: a page does not send the gate's cookie. Use the browser wrapper.");
        return this.#problem(promptState.next, 'expired');
    }
    async #comeBack(visit, promptState) {
        const { query } = visit;
        if (!promptState?.browser || !this.#browsers(visit).includes(promptState.browser))
            return this.#problem(promptState?.next, 'expired');
        const inAnotherTab = Number(visit.cookies().get(this.#passes.nameOf(PASSED_AT))) >= promptState.issued;
        const isNeedless = promptState.purpose === 'settings' || (promptState.purpose === 'login' && inAnotherTab);
        if (!query.has('code') && isNeedless)
            return leaving.back(visit, promptState.next);
        let wayBack = promptState.next;
        try {
            if (promptState.challenge && query.has('code')) {
                const answer = Object.fromEntries(['code', 'iss'].map((name) => [name, query.get(name)?.slice(0, 200) ?? '']));
                wayBack += `#mfa=${await this.#tickets.seal({ promptState: { ...promptState, next: '/' }, answer })}`;
            }
            else
                await this.#passes.give(visit, await this.#accepted(await this.#passes.brought(visit), promptState, query));
        }
        catch (error) {
            return this.#problem(promptState.next, (0, prompts_js_1.logged)(error));
        }
        this.#passes.setCookie(visit, PASSED_AT, String(Date.now()), PROMPT_MS);
        return leaving.back(visit, wayBack);
    }
    async #collect(visit) {
        const [sealed, secret = '', present] = visit.header('mfa-pass').split(/\s+/);
        const ticket = await this.#tickets.open(sealed);
        try {
            if (ticket?.promptState.challenge !== (await (0, sealing_js_1.sha256)(secret)))
                throw new errors_js_1.Refused('A ticket came without the secret of the page that asked for it.');
            const login = await this.#accepted(await this.#passes.open(present), ticket.promptState, new URLSearchParams(ticket.answer));
            return pages.ofJson(200, { pass: await this.#passes.seal(login) });
        }
        catch (error) {
            return pages.ofReason((0, prompts_js_1.logged)(error));
        }
    }
    #forget(visit, link) {
        this.#passes.takeBack(visit);
        return link?.back
            ? pages.redirect(`${link.back.split('#')[0]}#mfa=signout`)
            : this.origins.readable(visit, pages.ofJson(200, {}));
    }
    async #accepted(present, promptState, answer) {
        const theirs = present && (0, logins_js_1.isOf)(present, promptState.user) ? present : null;
        const login = await this.#prompts.accept(theirs ?? (0, logins_js_1.newLogin)(promptState.user), promptState, answer);
        return promptState.text && theirs ? login : { ...login, until: Date.now() + passes_js_1.LIFETIME_MS };
    }
    #browsers(visit) {
        const prefix = this.#passes.nameOf(BROWSER);
        return [...visit.cookies()].flatMap(([name, value]) => name.startsWith(prefix) && /^[\w-]{32}$/.test(value) ? [value] : []);
    }
    async #problem(next, reason) {
        const back = next ?? '/';
        const signOutUrl = this.#options.signOutUrl ?? `${this.#prompts.redirectUri}?forget=${await this.#links.seal({ back })}`;
        return pages.ofProblem(reason, back, signOutUrl, this.#options.page, this.#prompts.redirectUri);
    }
}
exports.Links = Links;
