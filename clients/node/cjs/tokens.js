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
exports.Tokens = void 0;
const leaving = __importStar(require("./leaving.js"));
const logins_js_1 = require("./logins.js");
const pages = __importStar(require("./pages.js"));
const prompts_js_1 = require("./prompts.js");
const warnings_js_1 = require("./warnings.js");
const UNSET = 'a request came with a token or another credential that has no session, so MFA did not apply. ' +
    'Set MFA_TOKENS=hold to hold such requests, or MFA_TOKENS=allow to say that this is intended.';
const UNSEEN = "MFA_TOKENS is `hold`, but the gate saw no user behind an Authorization header. If that is a user's token, give the gate `tokenUser`.";
const UNNAMED = 'MFA: MFA_TOKENS is `hold`, and the gate cannot tell whose token the app has accepted. Give it `tokenUser`, or `machine` for the credentials of machines.';
class Tokens {
    #mode;
    #passes;
    #rechecks;
    #links;
    constructor(mode, passes, rechecks, links) {
        this.#mode = mode;
        this.#passes = passes;
        this.#rechecks = rechecks;
        this.#links = links;
    }
    warn() {
        if (this.#mode !== 'allow')
            (0, warnings_js_1.warnOnce)(this.#mode ? UNSEEN : UNSET);
    }
    bearers(visit) {
        const found = visit
            .bearers()
            .filter((each) => (this.#mode === 'hold' || each.isAlwaysHeld) && !isTheSessions(visit, each));
        const byUser = new Map();
        for (const each of found) {
            const first = byUser.get(String(each.user?.id)) ?? each;
            byUser.set(String(each.user?.id), { ...first, isRequired: first.isRequired || each.isRequired });
        }
        return [...byUser.values()];
    }
    async held(visit) {
        for (const each of this.bearers(visit))
            if (!(await this.passed(visit, each)))
                return each;
        return null;
    }
    async passed(visit, { user, isRequired }) {
        const login = await this.#passes.brought(visit);
        if (!login?.epoch || !user || !(0, logins_js_1.isOf)(login, user))
            return null;
        visit.hadPass = true;
        const present = (0, logins_js_1.hasFactor)(login) || !isRequired ? await this.#rechecks.rechecked(login) : null;
        if (!present)
            this.#passes.takeBack(visit);
        else if (present !== login)
            await this.#passes.give(visit, present);
        return present;
    }
    keep(visit, login) {
        return this.#passes.give(visit, login);
    }
    async link(visit, { user, isRequired }, promptState) {
        return user && this.#links(visit).link(visit, user, { ...promptState, required: isRequired || undefined });
    }
    async ask(visit, bearer, promptState) {
        try {
            const link = await this.link(visit, bearer, promptState);
            if (link)
                return this.readable(visit, (visit.isPage ? leaving.go : leaving.tell)(visit, link));
            console.error(UNNAMED);
        }
        catch (error) {
            (0, prompts_js_1.logged)(error);
        }
        return this.readable(visit, pages.ofReason('misconfigured'));
    }
    readable(visit, answer) {
        return this.#links(visit).origins.readable(visit, answer);
    }
}
exports.Tokens = Tokens;
const isTheSessions = ({ cameWith }, { user, isRequired }) => Boolean(cameWith && user && cameWith.subject === String(user.subject ?? user.id) && ((0, logins_js_1.hasFactor)(cameWith) || !isRequired));
