"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.markPassed = markPassed;
exports.passedToken = passedToken;
exports.passHeader = passHeader;
const logins_js_1 = require("./logins.js");
const passes_js_1 = require("./passes.js");
const sealing_js_1 = require("./sealing.js");
const settings_js_1 = require("./settings.js");
const visits_js_1 = require("./visits.js");
const NEVER = Number.MAX_SAFE_INTEGER;
function markPassed(session, userId, passed = {}) {
    session.mfaGate = passedLogin(userId, passed);
}
async function passedToken(token, options = {}) {
    const sealer = new sealing_js_1.Sealer((0, settings_js_1.readSettings)(options).clientSecret, 'session');
    return { ...token, mfaGate: await sealer.seal(passedLogin(token.sub, options)) };
}
async function passHeader(found, options = {}) {
    const user = ((0, visits_js_1.bearerOf)(found).user);
    return {
        [passes_js_1.HEADER]: await new passes_js_1.Passes((0, settings_js_1.readSettings)(options)).seal({
            ...passedLogin(user.id, options),
            ...(0, logins_js_1.newLogin)(user),
            until: NEVER,
        }),
    };
}
const passedLogin = (id, { stepUp, confirm }) => ({
    ...(0, logins_js_1.newLogin)({ id }),
    epoch: 'test',
    acr: 'aal2',
    recheckAt: NEVER,
    freshUntil: stepUp ? NEVER : 0,
    confirmations: confirm ? [{ text: confirm, until: NEVER }] : [],
});
