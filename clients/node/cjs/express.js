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
const VISIT = Symbol('serverless-mfa visit');
const SOCKET_GRACE_MS = 60 * 1000;
const userFunctions = new Set();
function mfa(options = {}) {
    const gate = new gate_js_1.Gate(options);
    if (options.user)
        userFunctions.add(options.user);
    const middleware = (req, res, next) => {
        (0, express_router_js_1.lookBeforeEachHandler)(req.app, answerAtOwnPath);
        if (!req.session)
            throw new errors_js_1.Misconfigured('mfa() must come after the session middleware, and its store must answer.');
        const visit = (req[VISIT] = new express_visit_js_1.ExpressVisit(req, gate, options));
        const goOn = () => {
            watchSignIns(req, visit);
            watchResponse(res, visit);
            next();
        };
        const finding = visit.findUser();
        if (!finding && gate.letsThrough(visit))
            goOn();
        else
            Promise.resolve(finding).then(() => gate.check(visit)).then((answer) => (answer ? send(req, res, answer) : goOn())).catch(next);
    };
    const answerAtOwnPath = (req, res, next) => {
        if (!gate.isOwn(req.originalUrl.split('?', 1)[0]))
            return next();
        const visit = new express_visit_js_1.ExpressVisit(req, gate, options);
        const answering = async () => (await gate.serveAnyone(visit)) ?? ((await isKnown(visit)) ? gate.check(visit) : null);
        return void answering().then((answer) => (answer ? send(req, res, answer) : next())).catch(next);
    };
    async function requirePassed(req) {
        const visit = new express_visit_js_1.ExpressVisit(req, gate, options);
        await visit.findUser();
        await gate.requirePassed(visit);
    }
    return (0, express_router_js_1.tellingOfMount)(Object.assign(middleware, { gate, requirePassed }), (app) => {
        (0, express_router_js_1.reportEarlierRoutes)(app, options.exempt ?? []);
        (0, express_router_js_1.lookBeforeEachHandler)(app, answerAtOwnPath);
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
    return (req, res, next) => {
        refusal(req).then((answer) => (answer ? send(req, res, answer) : next())).catch(next);
    };
}
const hasPassed = (session) => Object.entries(session ?? {}).some(([name, login]) => name.startsWith(logins_js_1.SESSION_KEY) && login?.epoch && Date.now() < login.recheckAt + SOCKET_GRACE_MS && isOfSession(login, session));
exports.hasPassed = hasPassed;
function isOfSession(login, session) {
    if (session.passport?.user !== undefined)
        return (login.passport ?? login.user) === (0, express_visit_js_1.passportKey)(session);
    return [...userFunctions].some((find) => {
        try {
            const user = (0, visits_js_1.userOf)((find({ session, headers: {} })));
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
            if (!error)
                visit.gate.signedIn(visit);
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
        return visit.gate.checkResponse(visit, status);
    }
    catch (error) {
        console.error(error);
        return { status: 500, headers: {}, body: '' };
    }
}
async function send(req, res, answer) {
    if (req.sessionStore && Object.keys(req.session ?? {}).some((name) => name.startsWith(logins_js_1.SESSION_KEY)))
        await (0, express_visit_js_1.untilDone)((done) => req.session.save(done));
    res.writeHead(answer.status, answer.headers).end(answer.body);
}
function fieldsOf(body, parent) {
    return Object.entries(body).flatMap(([key, value]) => {
        const name = parent ? `${parent}[${key}]` : key;
        if (Array.isArray(value) && value.length > 1 && value.every((each) => typeof each === 'string'))
            return value.map((each) => [name, each]);
        return value && typeof value === 'object' ? fieldsOf(value, name) : [[name, String(value)]];
    });
}
