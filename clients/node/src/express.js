// The gate for Express: one `app.use`, after the session and Passport and before every route.

import { Misconfigured } from './errors.js';
import { lookBeforeEachHandler, reportEarlierRoutes, tellingOfMount } from './express-router.js';
import { ExpressVisit, passportKey } from './express-visit.js';
import { Gate } from './gate.js';
import { SESSION_KEY, isOf } from './logins.js';
import { userOf } from './visits.js';
import { warnOnce } from './warnings.js';

/** @typedef {import('./pages.js').Reply} Reply */
/** @typedef {import('./pages.js').Reply} Answer The released name of `Reply`. */
/** @typedef {import('./visits.js').Found} Found */
/** @typedef {import('./express-router.js').Middleware} Middleware */
/** @typedef {import('./express-visit.js').ExpressOptions} ExpressOptions */

const VISIT = Symbol('serverless-mfa visit');
const NO_SESSION = 'mfa() must come after the session middleware.';
const NOBODY = 'there is no session, so the gate holds nobody. Give mfa() `user`, or set MFA_TOKENS for a token login.';
const MISSED =
  'A handler has checked a token itself, as a NestJS guard does, and ran before the gate could hold it. Give mfa() a `tokenUser` that checks the header.';
const SOCKET_GRACE_MS = 60 * 1000; // `hasPassed` cannot recheck, so it takes a pass for this long after one was due
/** Of each gate, for `hasPassed`. @type {Set<(req: any) => unknown>} */
const userFunctions = new Set();

/**
 * Holds every request of a signed-in user until this login has passed the prompt. Throws if a
 * setting is missing. The middleware's `gate` has `users` and `settingsUrl`. Its `requirePassed` makes
 * the same checks for a socket or a resolver, and rejects with Held unless the user has passed. Its
 * `settingsUrl` resolves to a link to the settings of the request's user, who need have no session.
 * @param {ExpressOptions & import('./gate.js').GateOptions} [options]
 * @returns {Middleware & { gate: Gate, requirePassed: (req: any) => Promise<void>, settingsUrl: (req: any) => Promise<string> }}
 */
export function mfa(options = {}) {
  const gate = new Gate(options);
  if (options.user) userFunctions.add(options.user);

  const holdsTokens = gate.settings.tokens === 'hold';

  /** @type {Middleware} */
  const middleware = (req, res, next) => {
    lookBeforeEachHandler(req.app, look);
    if (!req.session && !options.user && !gate.settings.tokens) warnOnce(NOBODY);
    const visit = (req[VISIT] = new ExpressVisit(req, gate, options));
    const goOn = () => {
      watchSignIns(req, visit);
      watchResponse(res, visit);
      next();
    };
    const finding = visit.findUser();
    if (!finding && req.session && !holdsTokens && gate.letsThrough(visit)) goOn();
    else
      respond(
        Promise.resolve(finding).then(() => check(visit)),
        visit,
        res,
        goOn,
        next,
      );
  };

  /** @param {ExpressVisit} visit */
  async function check(visit) {
    await visit.findBearers();
    return (await gate.check(visit)) ?? gate.checkTokens(visit);
  }

  /** It runs before each of the app's handlers, whether they come before the gate or after it. @type {Middleware} */
  const look = (req, res, next) => {
    /** @type {ExpressVisit | undefined} */
    const seen = req[VISIT]?.gate === gate ? req[VISIT] : undefined;
    const isSessionLate = seen && !seen.hasSession && (req.sessionStore || req.sessionOptions);
    if (isSessionLate && (options.user || !gate.settings.tokens || req.session?.passport))
      throw new Misconfigured(NO_SESSION);
    if (seen && (holdsTokens || seen.hasCookieLogin) && !res.headersSent && !seen.isSettled && seen.mayHaveNewToken) {
      return respond(
        seen.findBearers().then(() => gate.checkTokens(seen)),
        seen,
        res,
        next,
        next,
      );
    }
    if (seen || !gate.isOwn(req.originalUrl.split('?', 1)[0])) return next();
    // As soon as it can, since an earlier middleware may refuse, or redirect to force a new password.
    const visit = new ExpressVisit(req, gate, options);
    const answering = async () =>
      (await gate.serveAnyone(visit)) ?? ((await isKnown(visit)) ? gate.check(visit) : null);
    return respond(answering(), visit, res, next, next);
  };

  /** @param {any} req */
  async function visitOf(req) {
    const visit = req[VISIT]?.gate === gate ? req[VISIT] : new ExpressVisit(req, gate, options);
    await visit.findUser();
    await visit.findBearers();
    return visit;
  }

  const requirePassed = async (/** @type {any} */ req) => gate.requirePassed(await visitOf(req));
  const settingsUrl = async (/** @type {any} */ req) => gate.settingsUrlOf(await visitOf(req));
  return tellingOfMount(Object.assign(middleware, { gate, requirePassed, settingsUrl }), (app) => {
    reportEarlierRoutes(app, options.exempt ?? []);
    lookBeforeEachHandler(app, look);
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
  return (req, res, next) => respond(refusal(req), req[VISIT], res, next, next);
}

/**
 * Whether the session's present user has passed, and was rechecked in the last five minutes. It
 * cannot wait for the service, so prefer the middleware's `requirePassed`.
 * @param {any} session
 */
export const hasPassed = (session) =>
  Object.entries(session ?? {}).some(
    ([name, login]) =>
      name.startsWith(SESSION_KEY) &&
      login?.epoch &&
      Date.now() < login.recheckAt + SOCKET_GRACE_MS &&
      isOfSession(login, session),
  );

/** @param {any} login @param {any} session */
function isOfSession(login, session) {
  if (session.passport?.user !== undefined) return (login.passport ?? login.user) === passportKey(session);
  return [...userFunctions].some((find) => {
    try {
      const found = find({ session, headers: {} });
      if (found instanceof Promise) {
        found.catch(() => {}); // or its failure would end the process
        return false;
      }
      const user = userOf(/** @type {Found} */ (found));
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
      if (!error) {
        visit.noteSignIn();
        visit.gate.signedIn(visit);
      }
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
    addHeaders(res, visit);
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

/** @param {ExpressVisit} visit @param {number} status @returns {Reply | null} */
function checkResponse(visit, status) {
  try {
    if (visit.hasMissedToken && !visit.isSettled && !visit.isExempt()) {
      if (visit.gate.settings.tokens === 'hold') throw new Misconfigured(MISSED);
      visit.hasBearer = true;
    }
    visit.gate.noticeTokens(visit, status);
    return visit.gate.checkResponse(visit, status);
  } catch (error) {
    console.error(error);
    return { status: 500, headers: {}, body: '' };
  }
}

/**
 * Sends the gate's answer if there is one, and otherwise goes on.
 * @param {Promise<Reply | null>} answering @param {ExpressVisit} visit @param {any} res @param {() => void} goOn @param {(error: unknown) => void} fail
 */
function respond(answering, visit, res, goOn, fail) {
  answering.then((answer) => (answer ? send(visit, res, answer) : goOn())).catch(fail);
}

/** @param {ExpressVisit} visit @param {any} res @param {Reply} answer */
async function send(visit, res, answer) {
  await visit.saveSession(); // a browser follows a redirect before express-session would have saved
  addHeaders(res, visit);
  res.writeHead(answer.status, answer.headers);
  res.end(answer.body);
}

/** @param {any} res @param {ExpressVisit} visit */
function addHeaders(res, visit) {
  for (const [name, value] of visit.replyHeaders.splice(0))
    res.setHeader(name, [res.getHeader(name) ?? [], value].flat());
}

/** A parsed form as its fields. @param {object} body @param {string} [parent] @returns {string[][]} */
function fieldsOf(body, parent) {
  return Object.entries(body).flatMap(([key, value]) => {
    const name = parent ? `${parent}[${key}]` : key;
    if (Array.isArray(value) && value.length > 1 && value.every((each) => typeof each === 'string'))
      return value.map((each) => [name, each]);
    return value && typeof value === 'object' ? fieldsOf(value, name) : [[name, String(value)]];
  });
}
