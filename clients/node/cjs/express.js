"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.hasPassed = void 0;
exports.mfa = mfa;
exports.stepUp = stepUp;
const errors_js_1 = require("./errors.js");
const express_router_js_1 = require("./express-router.js");
const express_visit_js_1 = require("./express-visit.js");
const gate_js_1 = require("./gate.js");
const logins_js_1 = require("./logins.js");
const visits_js_1 = require("./visits.js");
const warnings_js_1 = require("./warnings.js");
const VISIT = Symbol('serverless-mfa visit');
const NO_SESSION = 'mfa() must come after the session middleware.';
const NOBODY = 'there is no session, so the gate holds nobody. Give mfa() `user`, or set MFA_TOKENS for a token login.';
const MISSED = 'A handler has checked a token itself, as a NestJS guard does, and ran before the gate could hold it. Give mfa() a `tokenUser` that checks the header.';
const SOCKET_GRACE_MS = 60 * 1000;
const userFunctions = new Set();
function mfa(options = {}) {
    const gate = new gate_js_1.Gate(options);
    if (options.user)
        userFunctions.add(options.user);
    const holdsTokens = gate.settings.tokens === 'hold';
    const middleware = (req, res, next) => {
        (0, express_router_js_1.lookBeforeEachHandler)(req.app, look);
        if (!req.session && !options.user && !gate.settings.tokens)
            (0, warnings_js_1.warnOnce)(NOBODY);
        const visit = (req[VISIT] = new express_visit_js_1.ExpressVisit(req, gate, options));
        const goOn = () => {
            watchSignIns(req, visit);
            watchResponse(res, visit);
            next();
        };
        const finding = visit.findUser();
        if (!finding && req.session && !holdsTokens && gate.letsThrough(visit))
            goOn();
        else
            respond(Promise.resolve(finding).then(() => check(visit)), visit, res, goOn, next);
    };
    async function check(visit) {
        await visit.findBearers();
        return (await gate.check(visit)) ?? gate.checkTokens(visit);
    }
    const look = (req, res, next) => {
        const seen = req[VISIT]?.gate === gate ? req[VISIT] : undefined;
        const isSessionLate = seen && !seen.hasSession && (req.sessionStore || req.sessionOptions);
        if (isSessionLate && (options.user || !gate.settings.tokens || req.session?.passport))
            throw new errors_js_1.Misconfigured(NO_SESSION);
        if (seen && (holdsTokens || seen.hasCookieLogin) && !res.headersSent && !seen.isSettled && seen.mayHaveNewToken) {
            return respond(seen.findBearers().then(() => gate.checkTokens(seen)), seen, res, next, next);
        }
        if (seen || !gate.isOwn(req.originalUrl.split('?', 1)[0]))
            return next();
        const visit = new express_visit_js_1.ExpressVisit(req, gate, options);
        const answering = async () => (await gate.serveAnyone(visit)) ?? ((await isKnown(visit)) ? gate.check(visit) : null);
        return respond(answering(), visit, res, next, next);
    };
    async function visitOf(req) {
        const visit = req[VISIT]?.gate === gate ? req[VISIT] : new express_visit_js_1.ExpressVisit(req, gate, options);
        await visit.findUser();
        await visit.findBearers();
        return visit;
    }
    const requirePassed = async (req) => gate.requirePassed(await visitOf(req));
    const settingsUrl = async (req) => gate.settingsUrlOf(await visitOf(req));
    return (0, express_router_js_1.tellingOfMount)(Object.assign(middleware, { gate, requirePassed, settingsUrl }), (app) => {
        (0, express_router_js_1.reportEarlierRoutes)(app, options.exempt ?? []);
        (0, express_router_js_1.lookBeforeEachHandler)(app, look);
    });
}
function stepUp({ confirm } = {}) {
    async function refusal(req) {
        const visit = req[VISIT];
        if (!visit)
            throw new errors_js_1.Misconfigured('stepUp() must come after mfa().');
        const text = typeof confirm === 'function' ? String((await confirm(req)) ?? '') : confirm;
        return visit.gate.stepUp(visit, text, req.is('urlencoded') && req.body ? fieldsOf(req.body) : undefined);
    }
    return (req, res, next) => respond(refusal(req), req[VISIT], res, next, next);
}
const hasPassed = (session) => Object.entries(session ?? {}).some(([name, login]) => name.startsWith(logins_js_1.SESSION_KEY) &&
    login?.epoch &&
    Date.now() < login.recheckAt + SOCKET_GRACE_MS &&
    isOfSession(login, session));
exports.hasPassed = hasPassed;
function isOfSession(login, session) {
    if (session.passport?.user !== undefined)
        return (login.passport ?? login.user) === (0, express_visit_js_1.passportKey)(session);
    return [...userFunctions].some((find) => {
        try {
            const found = find({ session, headers: {} });
            if (found instanceof Promise) {
                found.catch(() => { });
                return false;
            }
            const user = (0, visits_js_1.userOf)((found));
            return user !== null && (0, logins_js_1.isOf)(login, user);
        }
        catch {
            return false;
        }
    });
}
async function isKnown(visit) {
    try {
        await visit.findUser();
        return visit.gate.knows(visit);
    }
    catch {
        return false;
    }
}
function watchSignIns(req, visit) {
    const { logIn } = req;
    if (!logIn)
        return;
    req.logIn = req.login = (...given) => {
        const done = given.at(-1);
        if (typeof done !== 'function' || given[1]?.session === false)
            return logIn.apply(req, given);
        visit.gate.signingIn(visit);
        return logIn.call(req, ...given.slice(0, -1), (error) => {
            if (!error) {
                visit.noteSignIn();
                visit.gate.signedIn(visit);
            }
            done(error);
        });
    };
}
function watchResponse(res, visit) {
    const { writeHead, write, end } = res;
    let isHeld;
    let isAnswering = false;
    function holds(status) {
        if (isHeld !== undefined)
            return isHeld && !isAnswering;
        isHeld = true;
        const answer = checkResponse(visit, status);
        isHeld = Boolean(answer);
        addHeaders(res, visit);
        if (answer) {
            for (const name of res.getHeaderNames())
                if (name !== 'set-cookie')
                    res.removeHeader(name);
            isAnswering = true;
            writeHead.call(res, answer.status, answer.headers);
            end.call(res, answer.body);
            isAnswering = false;
        }
        return isHeld;
    }
    res.writeHead = (...given) => (holds(given[0]) ? res : writeHead.apply(res, given));
    res.write = (...given) => holds(res.statusCode) || write.apply(res, given);
    res.end = (...given) => (holds(res.statusCode) ? res : end.apply(res, given));
}
function checkResponse(visit, status) {
    try {
        if (visit.hasMissedToken && !visit.isSettled && !visit.isExempt()) {
            if (visit.gate.settings.tokens === 'hold')
                throw new errors_js_1.Misconfigured(MISSED);
            visit.hasBearer = true;
        }
        visit.gate.noticeTokens(visit, status);
        return visit.gate.checkResponse(visit, status);
    }
    catch (error) {
        console.error(error);
        return { status: 500, headers: {}, body: '' };
    }
}
function respond(answering, visit, res, goOn, fail) {
    answering.then((answer) => (answer ? send(visit, res, answer) : goOn())).catch(fail);
}
async function send(visit, res, answer) {
    await visit.saveSession();
    addHeaders(res, visit);
    res.writeHead(answer.status, answer.headers);
    res.end(answer.body);
}
function addHeaders(res, visit) {
    for (const [name, value] of visit.replyHeaders.splice(0))
        res.setHeader(name, [res.getHeader(name) ?? [], value].flat());
}
function fieldsOf(body, parent) {
    return Object.entries(body).flatMap(([key, value]) => {
        const name = parent ? `${parent}[${key}]` : key;
        if (Array.isArray(value) && value.length > 1 && value.every((each) => typeof each === 'string'))
            return value.map((each) => [name, each]);
        return value && typeof value === 'object' ? fieldsOf(value, name) : [[name, String(value)]];
    });
}
