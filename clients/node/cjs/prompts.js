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
exports.Prompts = void 0;
exports.labelsOf = labelsOf;
exports.logged = logged;
const errors_js_1 = require("./errors.js");
const leaving = __importStar(require("./leaving.js"));
const logins_js_1 = require("./logins.js");
const pages = __importStar(require("./pages.js"));
const sealing_js_1 = require("./sealing.js");
const service_js_1 = require("./service.js");
const visits_js_1 = require("./visits.js");
const LONGEST_STATE = 3700;
const LONGEST_STATE_OF_0_3 = 2000;
class Prompts {
    #settings;
    #service;
    #sessions;
    #page;
    #states;
    constructor(settings, sessions, page) {
        this.redirectUri = settings.redirectUri;
        this.#settings = settings;
        this.#service = new service_js_1.Service(settings);
        this.#sessions = sessions;
        this.#page = page;
        this.#states = new sealing_js_1.Sealer(settings.clientSecret, 'errand');
    }
    plainLink({ purpose, next }) {
        return `${this.redirectUri}?${new URLSearchParams(purpose === 'settings' ? { settings: '1', next } : { next })}`;
    }
    async ask(visit, login, promptState) {
        return visit.isPage
            ? this.#begin(visit, login, promptState)
            : this.tell(visit, await this.#link(promptState, login));
    }
    tell(visit, link) {
        const mark = visit.isOfABrowser || visit.header('authorization') ? '&held=1' : '';
        return (visit.isPage ? leaving.go : leaving.tell)(visit, link + mark);
    }
    async serve(visit, login) {
        const { query } = visit;
        if (['state', 'code', 'error'].some((name) => query.has(name)))
            return this.#comeBack(visit, login, query);
        const next = (0, visits_js_1.local)(query.get('next') || visit.referrer(this.redirectUri));
        if (!login)
            return query.has('held') ? this.#unseen(next) : pages.redirect(next);
        if (query.has('signout')) {
            if (query.get('signout') === login.id)
                await visit.signOut();
            return this.toFrontPage();
        }
        const begun = await this.open(query.get('begin'));
        const promptState = begun?.login === login.id ? begun : { purpose: query.has('settings') ? 'settings' : 'login', next };
        if (promptState.purpose === 'login' && login.epoch)
            return pages.redirect(next);
        return visit.showsHtml ? this.#begin(visit, login, promptState) : this.ask(visit, login, promptState);
    }
    open(sealed) {
        return this.#states.open(sealed);
    }
    toFrontPage() {
        return pages.redirect(/^(.*\/)mfa\/callback$/.exec(new URL(this.redirectUri).pathname)?.[1] ?? '/');
    }
    async push(asked, labels, prefix = '') {
        const promptState = { ...asked, verifier: (0, sealing_js_1.randomText)(32) };
        const fields = { login_hint: promptState.subject, ...labels, ...demands(promptState) };
        const state = await this.#seal(promptState);
        return this.#service.push(promptState.verifier, { ...fields, state: prefix + state }).catch(async (error) => {
            if (!(error instanceof errors_js_1.Misconfigured) || state.length <= LONGEST_STATE_OF_0_3)
                throw error;
            return this.#service.push(promptState.verifier, {
                ...fields,
                state: prefix + (await this.#seal(promptState, LONGEST_STATE_OF_0_3)),
            });
        });
    }
    async accept(login, promptState, query) {
        const code = query.get('code')?.slice(0, 200);
        const quoted = (name) => JSON.stringify(query.get(name)?.slice(0, 200));
        if (!code)
            throw new errors_js_1.Refused(`The prompt came back with ${quoted('error_description')}`);
        if (query.get('iss') !== this.#settings.issuer)
            throw new errors_js_1.Refused(`The answer's issuer is not MFA_ISSUER, but ${quoted('iss')}.`);
        if (promptState.text)
            return (0, logins_js_1.withConfirmation)(login, { text: promptState.text, code, verifier: promptState.verifier });
        const passed = (0, logins_js_1.admitted)(login, await this.redeem(login, code, promptState), promptState.next);
        return promptState.purpose === 'step-up' ? { ...passed, freshUntil: Date.now() + logins_js_1.FRESH_MS } : passed;
    }
    async redeem(login, code, { purpose, text, verifier = '', required }) {
        const claims = await this.#service.redeem(code, verifier, login.subject);
        if (purpose === 'step-up' && claims.acr !== 'aal2' && claims.acr !== 'phr')
            throw new errors_js_1.Refused('The step-up was passed without a factor.');
        if (required && claims.acr === 'aal1')
            throw new errors_js_1.Misconfigured('The service did not require MFA of this user. Update it.');
        if (text && JSON.stringify(claims.authorization_details) !== (0, service_js_1.confirmation)(text)) {
            throw new errors_js_1.Misconfigured('The service did not show the text to confirm. Update it.');
        }
        return claims;
    }
    async failure(login, promptState, error) {
        return this.#problem(login, promptState, logged(error));
    }
    unshowable(visit, login) {
        console.warn('MFA: a text to confirm must have 1 to 200 characters, and no control character.');
        return this.#problem(login, { purpose: 'login', next: visit.referrer(this.redirectUri) }, 'invalid');
    }
    async #begin(visit, login, asked) {
        const promptState = {
            ...asked,
            login: login.id,
            subject: login.subject,
            required: visit.requiresMfa() || undefined,
        };
        try {
            return leaving.go(visit, await this.push(promptState, labelsOf(visit, visit.user())));
        }
        catch (error) {
            return this.failure(login, promptState, error);
        }
    }
    #unseen(next) {
        console.warn('MFA: a browser came to the redirect URI, and nobody is signed in there. Unless they have signed out, the gate finds its user in ' +
            "something that a page's address does not bring, or MFA_REDIRECT_URI lacks the host that they use. For a header, set MFA_TOKENS=hold and give `tokenUser`.");
        return this.#problem(null, { purpose: 'login', next }, 'expired');
    }
    async #comeBack(visit, login, query) {
        const promptState = await this.open(query.get('state'));
        if (!login)
            return this.#unseen(promptState?.purpose === 'login' ? (0, visits_js_1.local)(promptState.next) : '/');
        const next = promptState?.purpose === 'login' && (promptState.subject ?? login.subject) === login.subject
            ? (0, visits_js_1.local)(promptState.next)
            : null;
        if (next && login.epoch)
            return pages.redirect(next);
        if (promptState?.login !== login.id || !promptState.verifier)
            return this.#problem(login, { purpose: 'login', next: next ?? '/' }, 'expired');
        if (promptState.purpose === 'settings' && login.epoch && !query.has('code'))
            return pages.redirect(promptState.next);
        let passed;
        try {
            passed = await this.accept(login, promptState, query);
        }
        catch (error) {
            return this.failure(login, promptState, error);
        }
        await visit.renewSession();
        this.#sessions.store(visit, passed);
        return promptState.post
            ? pages.postAgain(promptState.post.action, promptState.post.form)
            : pages.redirect(promptState.next);
    }
    async #problem(login, promptState, reason) {
        const signOutUrl = `${this.redirectUri}?signout=${login?.id ?? ''}`;
        return pages.ofProblem(reason, await this.#link(promptState, login), signOutUrl, this.#page);
    }
    async #link(promptState, login) {
        if (!login || promptState.purpose !== 'step-up')
            return this.plainLink(promptState);
        return `${this.redirectUri}?begin=${await this.#seal({ ...promptState, login: login.id, verifier: undefined })}`;
    }
    async #seal(promptState, longest = LONGEST_STATE) {
        let sealed = '';
        for (const less of [{}, { post: undefined }, { post: undefined, next: '/' }]) {
            sealed = await this.#states.seal({ ...promptState, ...less });
            if (sealed.length <= longest)
                break;
        }
        return sealed;
    }
}
exports.Prompts = Prompts;
function labelsOf(visit, user) {
    if (!user || String(user.subject ?? user.id) !== String(user.id))
        return {};
    const doubtful = visit.addressOfDoubtfulId(user);
    return { preferred_username: user.name, email: doubtful ?? user.email, email_is_unique: doubtful && 'true' };
}
function logged(error) {
    if (!(error instanceof errors_js_1.MfaError))
        throw error;
    const reason = error instanceof errors_js_1.Misconfigured ? 'misconfigured' : error instanceof errors_js_1.Unavailable ? 'unavailable' : 'refused';
    console[reason === 'refused' ? 'warn' : 'error'](`MFA ${reason}: ${error.message}`);
    return reason;
}
function demands({ purpose, text, login, required }) {
    if (purpose === 'step-up')
        return { max_age: '0', authorization_details: text && (0, service_js_1.confirmation)(text) };
    const mfa = required ? 'required' : undefined;
    return purpose === 'settings' ? { mfa, scope: 'openid manage' } : { mfa, tab_group: login };
}
