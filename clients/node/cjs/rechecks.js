"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Rechecks = void 0;
const errors_js_1 = require("./errors.js");
const logins_js_1 = require("./logins.js");
const users_js_1 = require("./users.js");
const OUTAGE_GRACE_MS = 3600 * 1000;
const OUTAGE_PAUSE_MS = 30 * 1000;
const TIMEOUT_SECONDS = 3;
const KEPT_ANSWERS = 10000;
class Rechecks {
    #service;
    #pausedUntil = 0;
    #answers = new Map();
    constructor(service) {
        this.#service = service;
    }
    async rechecked(login) {
        const [now, name] = [Date.now(), `${login.id} ${login.epoch} ${login.proof}`];
        const known = this.#answers.get(name);
        if (known === null)
            return null;
        if (known && known > (login.recheckAt ?? 0))
            return this.rechecked({ ...login, recheckAt: known });
        if (now < (login.recheckAt ?? 0))
            return login;
        const hasGrace = now < (login.recheckAt ?? 0) + OUTAGE_GRACE_MS;
        if (hasGrace && now < this.#pausedUntil)
            return login;
        const path = (0, users_js_1.pathOf)(login.subject) + (login.proof ? `&proof=${encodeURIComponent(login.proof)}` : '');
        try {
            const found = await this.#service.call('GET', path, hasGrace ? { seconds: TIMEOUT_SECONDS } : {});
            if (this.#answers.size >= KEPT_ANSWERS)
                this.#answers.clear();
            const recheckAt = found?.epoch === login.epoch && !found.proofEnded ? now + logins_js_1.RECHECK_MS : null;
            this.#answers.set(name, recheckAt);
            return recheckAt ? { ...login, recheckAt } : null;
        }
        catch (error) {
            if (!(error instanceof errors_js_1.MfaError))
                throw error;
            if (!(error instanceof errors_js_1.Unavailable)) {
                console.error(`The service refused to recheck MFA, so the user is held: ${error.message}`);
                return null;
            }
            console.error(`MFA could not be rechecked. Passes are kept for an hour: ${error.message}`);
            this.#pausedUntil = Date.now() + OUTAGE_PAUSE_MS;
            return hasGrace ? login : null;
        }
    }
}
exports.Rechecks = Rechecks;
