"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.mfa = mfa;
const errors_js_1 = require("./errors.js");
const gate_js_1 = require("./gate.js");
const visits_js_1 = require("./visits.js");
function mfa(options) {
    const gate = new gate_js_1.Gate(options);
    if (!options.user && !options.tokenUser)
        throw new errors_js_1.Misconfigured('Give mfa() `user` for a login by cookie, or `tokenUser` for one by token.');
    async function open(request, context) {
        const visit = new FetchVisit(request, options);
        if (!gate.isOwn(visit.path) || visit.query.has('status'))
            await visit.findBearers(context);
        return visit;
    }
    async function check(request, context) {
        const visit = await open(request, context);
        const answer = (await gate.check(visit)) ?? (await gate.checkTokens(visit));
        gate.noticeTokens(visit, 200);
        return responseOf(answer, visit);
    }
    return Object.assign(check, {
        gate,
        async stepUp(request, context, { confirm } = {}) {
            const visit = await open(request, context);
            return responseOf(await gate.stepUp(visit, confirm), visit);
        },
        requirePassed: async (request, context) => gate.requirePassed(await open(request, context)),
        settingsUrl: async (request, context) => gate.settingsUrlOf(await open(request, context)),
    });
}
class FetchVisit extends visits_js_1.Visit {
    #request;
    #options;
    #bearers = [];
    constructor(request, options) {
        const { pathname, search } = new URL(request.url);
        super(request.method, pathname + search);
        this.#request = request;
        this.#options = options;
    }
    async findBearers(context) {
        const { user, tokenUser, machine, required } = this.#options;
        const [signedIn, byToken] = [await user?.(this.#request, context), await tokenUser?.(this.#request, context)];
        this.#bearers = (0, visits_js_1.byCookie)(signedIn, required);
        this.hasBearer = Boolean((0, visits_js_1.userOf)((byToken)));
        if (this.hasBearer && !(await machine?.(this.#request, context)))
            this.#bearers.push((0, visits_js_1.bearerOf)(byToken, required));
    }
    header(name) {
        return this.#request.headers.get(name) ?? (name === 'host' ? new URL(this.#request.url).host : '');
    }
    user() {
        return null;
    }
    bearers() {
        return this.#bearers;
    }
    load() {
        return undefined;
    }
    addressOfDoubtfulId(user) {
        return this.#options.idsLast ? null : super.addressOfDoubtfulId(user);
    }
    isExempt() {
        return (0, visits_js_1.isAmong)(this.path, this.#options.exempt ?? []);
    }
}
const responseOf = (answer, visit) => answer &&
    new Response(answer.body || null, {
        status: answer.status,
        headers: [...Object.entries(answer.headers), ...visit.replyHeaders],
    });
