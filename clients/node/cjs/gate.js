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
exports.Gate = void 0;
const errors_js_1 = require("./errors.js");
const leaving_js_1 = require("./leaving.js");
const links_js_1 = require("./links.js");
const logins_js_1 = require("./logins.js");
const pages = __importStar(require("./pages.js"));
const passes_js_1 = require("./passes.js");
const prompts_js_1 = require("./prompts.js");
const rechecks_js_1 = require("./rechecks.js");
const service_js_1 = require("./service.js");
const sessions_js_1 = require("./sessions.js");
const settings_js_1 = require("./settings.js");
const tokens_js_1 = require("./tokens.js");
const users_js_1 = require("./users.js");
const visits_js_1 = require("./visits.js");
const SHOWABLE = /^(?=.*[^\p{C}\p{Z}])([^\p{Cc}\p{Cs}]|[\t\r\n]){1,200}$/su;
class Gate {
    #sessions;
    #rechecks;
    #ownPaths;
    #byHost;
    #tokens;
    constructor(options = {}) {
        this.settings = (0, settings_js_1.readSettings)(options);
        this.users = new users_js_1.Users(this.settings);
        this.#sessions = new sessions_js_1.Sessions(this.settings);
        this.#rechecks = new rechecks_js_1.Rechecks(new service_js_1.Service(this.settings));
        const uris = this.settings.redirectUri.split(/\s+/);
        this.#ownPaths = new Set(uris.map((each) => new URL(each).pathname));
        const passes = new passes_js_1.Passes(this.settings);
        this.#byHost = new Map(uris.map((redirectUri) => {
            const settings = { ...this.settings, redirectUri };
            const prompts = new prompts_js_1.Prompts(settings, this.#sessions, options.page);
            return [new URL(redirectUri).host, { prompts, links: new links_js_1.Links(settings, prompts, passes, options) }];
        }));
        this.#tokens = new tokens_js_1.Tokens(this.settings.tokens, passes, this.#rechecks, (visit) => this.#atHost(visit).links);
    }
    isOwn(path) {
        return this.#ownPaths.has(path);
    }
    redirectUriOf(visit) {
        return this.#prompts(visit).redirectUri;
    }
    knows(visit) {
        const user = visit.user();
        return user !== null && (0, logins_js_1.isOf)(this.#sessions.load(visit), user);
    }
    letsThrough(visit) {
        if (this.isOwn(visit.path))
            return false;
        const [user, login] = [visit.user(), this.#sessions.load(visit)];
        if (!user)
            return !login;
        if (!(0, logins_js_1.isOf)(login, user) || Date.now() >= (login.recheckAt ?? 0) || !isEnough(visit, login))
            return false;
        visit.cameWith = login;
        return visit.tellsOfSignIns || !visit.hasSignInPath;
    }
    async check(visit) {
        if (this.letsThrough(visit))
            return null;
        if (this.isOwn(visit.path)) {
            visit.isSettled = true;
            return (await this.serveAnyone(visit)) ?? this.#serve(visit);
        }
        const login = await this.#checkedLogin(visit);
        if (!login)
            return null;
        if (login.epoch) {
            visit.cameWith = login;
            if (visit.hasSignInPath && !visit.tellsOfSignIns)
                this.signedIn(visit);
            return null;
        }
        visit.isSettled = true;
        if (visit.isExempt())
            return null;
        if (visit.hasUsualSignOutPath) {
            await visit.signOut();
            return this.#prompts(visit).toFrontPage();
        }
        return this.#prompts(visit).ask(visit, login, this.#promptState(visit));
    }
    async serveAnyone(visit) {
        const file = visit.query.get('file');
        if (file !== null)
            return pages.file(file);
        return (await this.#atHost(visit).links.serve(visit)) ?? (0, leaving_js_1.reenter)(visit, this.redirectUriOf(visit));
    }
    async checkTokens(visit) {
        const held = this.isOwn(visit.path) ? null : await this.#tokens.held(visit);
        if (!held || visit.isExempt())
            return null;
        visit.isSettled = true;
        return this.#tokens.ask(visit, held, this.#promptState(visit));
    }
    noticeTokens(visit, status) {
        const isUnchecked = visit.hasBearer ? !this.settings.tokens : visit.header('authorization') && !visit.cameWith;
        if (isUnchecked && status < 400 && !visit.isSettled)
            this.#tokens.warn();
    }
    checkResponse(visit, status) {
        if (visit.isSettled || this.letsThrough(visit))
            return null;
        const login = this.#login(visit);
        if (!login || login.epoch || (status >= 300 && status < 400) || visit.isExempt())
            return null;
        if (visit.hasSignInPath && !visit.isPage)
            return null;
        const prompts = this.#prompts(visit);
        return prompts.tell(visit, prompts.plainLink(visit.isPage && visit.method !== 'GET' ? { purpose: 'login', next: '/' } : this.#promptState(visit)));
    }
    async requirePassed(visit) {
        const [user, login, held] = [visit.user(), this.#sessions.load(visit), await this.#tokens.held(visit)];
        if (held)
            throw new errors_js_1.Held(await this.#tokens.link(visit, held, this.#promptState(visit)));
        if (user ? (0, logins_js_1.isOf)(login, user) && (await this.#rechecked(visit, login)) : visit.bearers().length)
            return;
        throw new errors_js_1.Held(user && this.#prompts(visit).plainLink(this.#promptState(visit)));
    }
    signedIn(visit, before = this.#sessions.load(visit) ?? visit.cameWith) {
        this.#sessions.store(visit, visit.method === 'GET' && (0, logins_js_1.hasJustLandedAt)(before, visit.target) ? before : undefined);
    }
    signingIn(visit) {
        this.#sessions.store(visit, undefined);
    }
    async stepUp(visit, confirm, form) {
        const [bearer] = this.#tokens.bearers(visit);
        if (bearer)
            return this.#stepUpToken(visit, bearer, confirm);
        const [prompts, login] = [this.#prompts(visit), await this.#checkedLogin(visit)];
        if (!login)
            return { status: 403, headers: { 'Content-Type': 'text/plain' }, body: 'Sign in first.' };
        if (confirm !== undefined && !SHOWABLE.test(confirm))
            return prompts.unshowable(visit, login);
        const promptState = { ...this.#promptState(visit), purpose: 'step-up', text: confirm };
        if (form && visit.method === 'POST' && visit.isFrom(prompts.redirectUri))
            promptState.post = { action: (0, visits_js_1.local)(visit.target), form };
        try {
            if (await this.#hasSteppedUp(visit, login, confirm, (kept) => this.#sessions.store(visit, kept)))
                return null;
        }
        catch (error) {
            return prompts.failure(login, promptState, error);
        }
        return prompts.ask(visit, login, promptState);
    }
    settingsUrl(backTo) {
        const [{ prompts: first }, ...others] = this.#byHost.values();
        const link = backTo
            ? first.plainLink({ purpose: 'settings', next: (0, visits_js_1.local)(backTo) })
            : `${first.redirectUri}?settings=1`;
        return others.length ? link.replace(/^\w+:\/\/[^/]*/, '') : link;
    }
    async settingsUrlOf(visit) {
        const [bearer] = this.#tokens.bearers(visit);
        return ((bearer && (await this.#tokens.link(visit, bearer, { ...this.#promptState(visit), purpose: 'settings' }))) ||
            this.settingsUrl());
    }
    #prompts(visit) {
        return this.#atHost(visit).prompts;
    }
    #atHost(visit) {
        const hosts = [visit.header('x-forwarded-host').split(',')[0], visit.header('host')];
        return (hosts.map((each) => this.#byHost.get(each.trim().toLowerCase())).find(Boolean) ?? [...this.#byHost.values()][0]);
    }
    async #serve(visit) {
        const login = await this.#checkedLogin(visit);
        if (!visit.query.has('status'))
            return this.#prompts(visit).serve(visit, login);
        const [bearer] = this.#tokens.bearers(visit);
        const shown = login ?? (bearer?.user && ((await this.#tokens.passed(visit, bearer)) ?? (0, logins_js_1.newLogin)(bearer.user)));
        return pages.ofJson(200, shown
            ? { state: shown.epoch ? 'passed' : 'held', subject: shown.subject, acr: shown.acr ?? null }
            : { state: 'nobody' });
    }
    #login(visit) {
        const [user, kept, before] = [visit.user(), this.#sessions.load(visit), visit.cameWith];
        if (user && (0, logins_js_1.isOf)(kept, user))
            return kept;
        let login = user && (0, logins_js_1.newLogin)(user);
        const isAdminAgain = login &&
            before &&
            before.user !== before.subject &&
            before.subject === login.user &&
            login.subject === login.user;
        if (login && isAdminAgain)
            login = { ...before, user: login.user, login: login.login };
        if (login || kept)
            this.#sessions.store(visit, login ?? undefined);
        return login;
    }
    async #checkedLogin(visit) {
        const login = this.#login(visit);
        if (!login?.epoch)
            return login;
        const present = (await this.#rechecked(visit, login)) ?? (0, logins_js_1.anew)(login);
        if (present !== login)
            this.#sessions.store(visit, present);
        return present;
    }
    async #rechecked(visit, login) {
        return isEnough(visit, login) ? this.#rechecks.rechecked(login) : null;
    }
    async #stepUpToken(visit, bearer, text) {
        if (text !== undefined && !SHOWABLE.test(text))
            return this.#tokens.readable(visit, pages.ofReason('invalid'));
        const login = await this.#tokens.passed(visit, bearer);
        try {
            if (login && (await this.#hasSteppedUp(visit, login, text, (kept) => this.#tokens.keep(visit, kept))))
                return null;
        }
        catch (error) {
            return this.#tokens.readable(visit, pages.ofReason((0, prompts_js_1.logged)(error)));
        }
        return this.#tokens.ask(visit, bearer, login ? { ...this.#promptState(visit), purpose: 'step-up', text } : this.#promptState(visit));
    }
    async #hasSteppedUp(visit, login, text, keep) {
        if (!text)
            return Date.now() < (login.freshUntil ?? 0);
        const proof = login.confirmations?.find((each) => each.text === text && Date.now() < each.until);
        if (!proof)
            return false;
        let rest = (0, logins_js_1.withoutConfirmation)(login, text);
        try {
            if (proof.code !== undefined)
                rest = (0, logins_js_1.admitted)(rest, await this.#prompts(visit).redeem(login, proof.code, { purpose: 'step-up', ...proof }));
            return true;
        }
        catch (error) {
            if (error instanceof errors_js_1.Refused)
                return false;
            throw error;
        }
        finally {
            await keep(rest);
        }
    }
    #promptState(visit) {
        return {
            purpose: 'login',
            next: visit.isNavigation ? (0, visits_js_1.local)(visit.target) : visit.referrer(this.redirectUriOf(visit)),
        };
    }
}
exports.Gate = Gate;
const isEnough = (visit, login) => Boolean(login.epoch) && ((0, logins_js_1.hasFactor)(login) || !visit.requiresMfa());
