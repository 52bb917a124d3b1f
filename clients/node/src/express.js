// The gate for Express: one `app.use`, after the session and Passport and before every route.

import { Misconfigured } from './errors.js';
import { Gate } from './gate.js';
import { Visit, isAmong, userOf } from './visits.js';

/** @typedef {import('./pages.js').Answer} Answer */
/** @typedef {import('./visits.js').User | import('./visits.js').Id | null | undefined} Found */
/** @typedef {(req: any, res: any, next: (error?: unknown) => void) => void} Middleware */
/**
 * @typedef {object} ExpressOptions
 * @property {(req: any) => Found} [user] Returns who is signed in, as an id or a user. Without it, Passport says.
 * @property {readonly string[]} [exempt] The paths that a held user may reach. One that ends in `*` stands for all below.
 */

const VISIT = Symbol('serverless-mfa visit');

/**
 * Holds every request of a signed-in user until this login has passed the prompt. Throws if a
 * setting is missing. The middleware's `gate` has `users` and `settingsUrl`.
 * @param {ExpressOptions & import('./gate.js').GateOptions} [options]
 * @returns {Middleware & { gate: Gate }}
 */
export function mfa(options = {}) {
  const gate = new Gate(options);
  /** @type {Middleware} */
  const middleware = (req, res, next) => {
    if (!req.session) throw new Misconfigured('mfa() must come after the session middleware, and its store must answer.');
    const visit = (req[VISIT] = new ExpressVisit(req, gate, options));
    const goOn = () => {
      watchSignIns(req, visit);
      watchResponse(res, visit);
      next();
    };
    if (gate.letsThrough(visit)) goOn();
    else gate.check(visit).then((answer) => (answer ? send(req, res, answer) : goOn())).catch(next);
  };
  return Object.assign(middleware, { gate });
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

/** For code that no middleware guards, such as a WebSocket's upgrade. It makes no recheck. @param {any} session */
export const hasPassed = (session) => Boolean(session?.mfaGate?.epoch);

class ExpressVisit extends Visit {
  #req;
  #options;

  /** @param {any} req @param {Gate} gate @param {ExpressOptions} options */
  constructor(req, gate, options) {
    super(req.method, req.originalUrl);
    this.gate = gate;
    this.tellsOfSignIns = !options.user;
    this.#req = req;
    this.#options = options;
  }

  /** @param {string} name */
  header(name) {
    return String(this.#req.headers[name] ?? '');
  }

  user() {
    if (!this.#req.session) return null; // the app has destroyed it
    return this.#options.user ? userOf(this.#options.user(this.#req)) : passportUser(this.#req);
  }

  load() {
    return this.#req.session?.mfaGate;
  }

  /** @param {object | undefined} login */
  store(login) {
    if (login) this.#req.session.mfaGate = login;
    else delete this.#req.session?.mfaGate;
  }

  async signOut() {
    const req = this.#req;
    for (const name of Object.keys(req.session)) if (name !== 'cookie' && typeof req.session[name] !== 'function') delete req.session[name];
    req.user = undefined;
    req.res?.clearCookie('remember_me'); // passport-remember-me's, which would sign them in again
    await this.renewSession();
  }

  async renewSession() {
    const req = this.#req;
    if (!req.sessionStore) return; // the session is its cookie, as with cookie-session
    const kept = { ...req.session };
    await untilDone((done) => req.session.regenerate(done));
    Object.assign(req.session, kept);
  }

  isExempt() {
    return isAmong(this.path, this.#options.exempt ?? []);
  }
}

/** @param {any} req @returns {import('./visits.js').User | null} */
function passportUser(req) {
  const kept = req.session.passport?.user;
  if (!req.logIn || (kept !== undefined && req.user === undefined)) {
    throw new Misconfigured('Put mfa() after passport.session(). Without Passport, give it a `user` function.');
  }
  if (kept === undefined || !req.user) return null; // a credential that never touches the session is not held
  const { id, _id, sub, username, name, email } = req.user;
  const text = (/** @type {unknown} */ value) => (typeof value === 'string' ? value : null);
  // What Passport keeps may be a name, which could change and so cost the user their MFA.
  return { id: id ?? _id?.toString() ?? sub ?? kept, name: text(username) ?? text(name), email: text(email) };
}

/** Passport tells of no sign-in, and may keep the session's content. @param {any} req @param {ExpressVisit} visit */
function watchSignIns(req, visit) {
  const { logIn } = req;
  if (!logIn) return;
  req.logIn = req.login = (/** @type {any[]} */ ...given) => {
    const [before, done] = [visit.load(), given.at(-1)];
    if (typeof done !== 'function' || given[1]?.session === false) return logIn.apply(req, given);
    visit.store(undefined);
    return logIn.call(req, ...given.slice(0, -1), (/** @type {unknown} */ error) => {
      if (!error) visit.gate.signedIn(visit, before);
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
  if (req.sessionStore && req.session?.mfaGate) await untilDone((done) => req.session.save(done));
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

/** @param {(done: (error?: unknown) => void) => void} work @returns {Promise<void>} */
const untilDone = (work) => new Promise((resolve, reject) => work((error) => (error ? reject(error) : resolve())));
