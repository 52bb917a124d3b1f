"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.withoutConfirmation = exports.hasJustLandedAt = exports.admitted = exports.isOf = exports.hasFactor = exports.anew = exports.newLogin = exports.FRESH_MS = exports.RECHECK_MS = exports.SESSION_KEY = void 0;
exports.withConfirmation = withConfirmation;
const sealing_js_1 = require("./sealing.js");
const visits_js_1 = require("./visits.js");
exports.SESSION_KEY = 'mfaGate';
exports.RECHECK_MS = 4 * 60 * 1000;
exports.FRESH_MS = 5 * 60 * 1000;
const LANDING_MS = 60 * 1000;
const KEPT_CONFIRMATIONS = 2;
const newLogin = (user) => ({
    id: (0, sealing_js_1.randomText)(12),
    user: (0, visits_js_1.subjectOf)(user.id),
    subject: (0, visits_js_1.subjectOf)(user.subject ?? user.id),
    login: loginOf(user),
});
exports.newLogin = newLogin;
const anew = ({ user, subject, login }) => (0, exports.newLogin)({ id: user, subject, login });
exports.anew = anew;
const hasFactor = ({ acr = 'aal1' }) => acr !== 'aal1';
exports.hasFactor = hasFactor;
const isOf = (login, user) => login?.user === (0, visits_js_1.subjectOf)(user.id) &&
    login.subject === (0, visits_js_1.subjectOf)(user.subject ?? user.id) &&
    login.login === loginOf(user);
exports.isOf = isOf;
const loginOf = ({ login }) => (login == null ? undefined : String(login));
const admitted = (login, { epoch, acr, proof }, target = '') => ({
    ...login,
    epoch,
    acr,
    proof,
    recheckAt: Date.now() + exports.RECHECK_MS,
    landing: { target: target.slice(0, 100), until: Date.now() + LANDING_MS },
});
exports.admitted = admitted;
const hasJustLandedAt = (login, target) => login?.landing?.target === target.slice(0, 100) && Date.now() < login.landing.until;
exports.hasJustLandedAt = hasJustLandedAt;
const withoutConfirmation = (login, text) => ({
    ...login,
    confirmations: login.confirmations?.filter((each) => each.text !== text),
});
exports.withoutConfirmation = withoutConfirmation;
function withConfirmation(login, proof) {
    const others = (0, exports.withoutConfirmation)(login, proof.text).confirmations ?? [];
    return {
        ...login,
        confirmations: [...others, { ...proof, until: Date.now() + exports.FRESH_MS }].slice(-KEPT_CONFIRMATIONS),
    };
}
