// The gate for Express: one `app.use`, after the session and Passport and before every route.

import { Misconfigured } from './errors.js';
import { lookBeforeEachHandler, reportEarlierRoutes, tellingOfMount } from './express-router.js';
import { ExpressVisit, passportKey, untilDone } from './express-visit.js';
import { Gate } from './gate.js';
import { SESSION_KEY, isOf } from './logins.js';
import { userOf } from './visits.js';

/** @typedef {import('./pages.js').Answer} Answer */
/** @typedef {import('./visits.js').Found} Found */
/** @typedef {import('./express-router.js').Middleware} Middleware */
/** @typedef {import('./express-visit.js').ExpressOptions} ExpressOptions */

const VISIT = Symbol('serverless-mfa visit');
const SOCKET_GRACE_MS = 60 * 1000; // `hasPassed` cannot recheck, so it takes a pass for this long after one was due
/** Of each gate, for `hasPassed`. @type {Set<(req: any) => unknown>} */
const userFunctions = new Set();

/**
 * Holds every request of a signed-in user until this login has passed the prompt. Throws if a
 * setting is missing. The middleware's `gate` has `users` and `settingsUrl`. Its `requirePassed` makes
 * the same checks for a socket or a resolver, and rejects with Held unless the user has passed.
 * @param {ExpressOptions & import('./gate.js').GateOptions} [options]
 * @returns {Middleware & { gate: Gate, requirePassed: (req: any) => Promise<void> }}
 */
export function mfa(options = {}) {
  const gate = new Gate(options);
  if (options.user) userFunctions.add(options.user);

  /** @type {Middleware} */
  const middleware = (req, res, next) => {
    lookBeforeEachHandler(req.app, answerAtOwnPath);
    if (!req.session) throw new Misconfigured('mfa() must come after the session middleware, and its store must answer.');
    const visit = (req[VISIT] = new ExpressVisit(req, gate, options));
    const goOn = () => {
      watchSignIns(req, visit);
      watchResponse(res, visit);
      next();
    };
    const finding = visit.findUser();
    if (!finding && gate.letsThrough(visit)) goOn();
    else Promise.resolve(finding).then(() => gate.check(visit)).then((answer) => (answer ? send(req, res, answer) : goOn())).catch(next);
  };

  /** As soon as it can, since an earlier middleware may redirect, as to force a new password. @type {Middleware} */
  const answerAtOwnPath = (req, res, next) => {
    if (!gate.isOwn(req.originalUrl.split('?', 1)[0])) return next();
    const visit = new ExpressVisit(req, gate, options);
    const answering = async () => (await gate.serveAnyone(visit)) ?? ((await isKnown(visit)) ? gate.check(visit) : null);
    return void answering().then((answer) => (answer ? send(req, res, answer) : next())).catch(next);
  };

  /** @param {any} req */
  async function requirePassed(req) {
    const visit = new ExpressVisit(req, gate, options);
    await visit.findUser();
    await gate.requirePassed(visit);
  }

  return tellingOfMount(Object.assign(middleware, { gate, requirePassed }), (app) => {
    reportEarlierRoutes(app, options.exempt ?? []);
    lookBeforeEachHandler(app, answerAtOwnPath);
  });
}

/**
 * Lets the handlers after it run only after a step-up in the last five minutes. Put it after the body parser.
 * @param {object} [options]
 * @param {string | ((req: any) => string | Promise<string>)} [options.confirm] What the prompt shows.
 *   Passing then runs the handlers once, for that text alone.
 * @returns {Middleware}
 */
export function stepUp({ confirm } = {}) {
  /** @param {any} req */
  async function refusal(req) {
    const visit = req[VISIT];
    if (!visit) throw new Misconfigured('stepUp() must come after mfa().');
    const text = typeof confirm === 'function' ? String((await confirm(req)) ?? '') : confirm;
    return visit.gate.stepUp(visit, text, req.is('urlencoded') && req.body ? fieldsOf(req.body) : undefined);
  }
  return (req, res, next) => {
    refusal(req).then((answer) => (answer ? send(req, res, answer) : next())).catch(next);
  };
}

/**
 * Whether the session's present user has passed, and was rechecked in the last five minutes. It
 * cannot wait for the service, so prefer the middleware's `requirePassed`.
 * @param {any} session
 */
export const hasPassed = (session) =>
  Object.entries(session ?? {}).some(
    ([name, login]) => name.startsWith(SESSION_KEY) && login?.epoch && Date.now() < login.recheckAt + SOCKET_GRACE_MS && isOfSession(login, session),
  );

/** @param {any} login @param {any} session */
function isOfSession(login, session) {
  if (session.passport?.user !== undefined) return (login.passport ?? login.user) === passportKey(session);
  return [...userFunctions].some((find) => {
    try {
      const user = userOf(/** @type {Found} */ (find({ session, headers: {} })));
      return user !== null && isOf(login, user);
    } catch {
      return false; // it needs more of a request than its session
    }
  });
}

/** Whether the middleware that has run so far lets the gate see the session's user. @param {ExpressVisit} visit */
async function isKnown(visit) {
  try {
    await visit.findUser();
    return visit.gate.knows(visit);
  } catch {
    return false; // at its own place the gate asks again, and fails if it must
  }
}

/** Passport tells of no sign-in, and may keep the session's content. @param {any} req @param {ExpressVisit} visit */
function watchSignIns(req, visit) {
  const { logIn } = req;
  if (!logIn) return;
  req.logIn = req.login = (/** @type {any[]} */ ...given) => {
    const done = given.at(-1);
    if (typeof done !== 'function' || given[1]?.session === false) return logIn.apply(req, given);
    visit.gate.signingIn(visit);
    return logIn.call(req, ...given.slice(0, -1), (/** @type {unknown} */ error) => {
      if (!error) visit.gate.signedIn(visit);
      done(error);
    });
  };
}

/** Drops the response to someone whom a later handler has signed in. @param {any} res @param {ExpressVisit} visit */
function watchResponse(res, visit) {
  const { writeHead, write, end } = res;
  /** @type {boolean | undefined} */
  let isHeld;
  let isAnswering = false;

  /** @param {number} status */
  function holds(status) {
    if (isHeld !== undefined) return isHeld && !isAnswering;
    isHeld = true; // if the check itself fails, nothing of the response leaves
    const answer = checkResponse(visit, status);
    isHeld = Boolean(answer);
    if (answer) {
      for (const name of res.getHeaderNames()) if (name !== 'set-cookie') res.removeHeader(name);
      isAnswering = true;
      writeHead.call(res, answer.status, answer.headers);
      end.call(res, answer.body);
      isAnswering = false;
    }
    return isHeld;
  }

  res.writeHead = (/** @type {any[]} */ ...given) => (holds(given[0]) ? res : writeHead.apply(res, given));
  res.write = (/** @type {any[]} */ ...given) => holds(res.statusCode) || write.apply(res, given);
  res.end = (/** @type {any[]} */ ...given) => (holds(res.statusCode) ? res : end.apply(res, given));
}

/** @param {ExpressVisit} visit @param {number} status @returns {Answer | null} */
function checkResponse(visit, status) {
  try {
    return visit.gate.checkResponse(visit, status);
  } catch (error) {
    console.error(error);
    return { status: 500, headers: {}, body: '' };
  }
}

/** @param {any} req @param {any} res @param {Answer} answer */
async function send(req, res, answer) {
  // A browser follows a redirect before express-session would have saved.
  if (req.sessionStore && Object.keys(req.session ?? {}).some((name) => name.startsWith(SESSION_KEY))) await untilDone((done) => req.session.save(done));
  res.writeHead(answer.status, answer.headers).end(answer.body);
}

/** A parsed form as its fields. @param {object} body @param {string} [parent] @returns {string[][]} */
function fieldsOf(body, parent) {
  return Object.entries(body).flatMap(([key, value]) => {
    const name = parent ? `${parent}[${key}]` : key;
    if (Array.isArray(value) && value.length > 1 && value.every((each) => typeof each === 'string')) return value.map((each) => [name, each]);
    return value && typeof value === 'object' ? fieldsOf(value, name) : [[name, String(value)]];
  });
}
