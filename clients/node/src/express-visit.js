// An Express request, as the gate sees it.

import { addressOfDoubtfulId } from './authjs.js';
import { Misconfigured } from './errors.js';
import { SESSION_KEY } from './logins.js';
import { Visit, askRequired, bearerOf, byCookie, isAmong, textOf, userOf } from './visits.js';
import { warnOnce } from './warnings.js';

/** @typedef {import('./visits.js').Found} Found */
/** @typedef {import('./visits.js').User} User */
/**
 * @typedef {object} ExpressOptions
 * @property {(req: any) => Found | Promise<Found>} [user] Returns who is signed in, as an id or a user. Without it, Passport says.
 * @property {(req: any) => unknown} [tokenUser] Returns the user of a token that the app has checked, or its claims. Otherwise `req.auth` and `req.user` say.
 * @property {(req: any) => unknown} [machine] Whether the request's credential needs no MFA.
 * @property {(user: any) => unknown} [required] Whether a user must have MFA, in an app where it is optional. It takes the user or the claims that the gate has found.
 * @property {readonly string[]} [exempt] The paths that a held user may reach. One that ends in `*` stands for all below.
 * @property {boolean} [idsLast] Says that ids which look like Auth.js's made-up ones come from your database.
 */

export class ExpressVisit extends Visit {
  #req;
  #options;
  /** Passport's, before a strategy for tokens may put another in its place. @type {any} */
  #sessionsUser;
  /** What an async `user` has returned. @type {{ found: Found } | undefined} */
  #awaited;
  /** @type {import('./visits.js').Bearer[]} */
  #bearers = [];
  /** What the request had when its tokens were last looked for. @type {unknown[]} */
  #lookedAt = [];

  /** @param {any} req @param {import('./gate.js').Gate} gate @param {ExpressOptions} options */
  constructor(req, gate, options) {
    super(req.method, req.originalUrl ?? req.url);
    this.gate = gate;
    this.tellsOfSignIns = !options.user;
    this.hasSession = Boolean(req.session);
    this.#req = req;
    this.#options = options;
    this.#sessionsUser = req.user;
  }

  /** Call it after a sign-in. One by a header does not pass for one by a form. */
  noteSignIn() {
    const isByToken = this.gate.settings.tokens === 'hold' && this.header('authorization');
    this.#sessionsUser = isByToken ? undefined : this.#req.user;
  }

  /** Call it before the gate looks. It returns a promise only if `user` does. @returns {Promise<void> | undefined} */
  findUser() {
    const returned = /** @type {any} */ (this.#options.user?.(this.#req));
    if (typeof returned?.then !== 'function') return undefined;
    return returned.then((/** @type {Found} */ found) => {
      this.#awaited = { found };
    });
  }

  /** Whether `user` names the users of a login that keeps no session. */
  get hasCookieLogin() {
    return Boolean(this.#options.user) && !this.hasSession;
  }

  /** Whether a handler has accepted a token and answered, with no step between at which the gate could look. */
  get hasMissedToken() {
    const isOfTheLogin =
      (this.cameWith || this.#bearers.length || this.#req.session?.passport) && !this.header('authorization');
    return (
      !this.hasBearer &&
      !isOfTheLogin &&
      this.notedTokens.some((each) => !this.#options.tokenUser || bearerOf(each).user)
    );
  }

  /** Whether a middleware may have accepted a token since the last look. */
  get mayHaveNewToken() {
    const [user, auth] = this.#lookedAt;
    if (!this.#lookedAt.length || user !== this.#req.user || auth !== this.#req.auth) return true;
    return this.hasCookieLogin ? !this.#bearers.length : Boolean(this.#options.tokenUser) && !this.hasBearer;
  }

  /** Call it before the gate looks for tokens. */
  async findBearers() {
    const [req, { tokenUser, machine, required }] = [this.#req, this.#options];
    const present = [req.user, req.auth];
    this.#lookedAt = []; // If this look fails and an error handler goes on, the gate must look again.
    const found = this.gate.settings.tokens === 'hold' ? await this.#tokens(tokenUser) : [];
    this.hasBearer ||= found.length > 0;
    const byToken = found.length && !(await machine?.(req)) ? found.map((each) => bearerOf(each, required)) : [];
    this.#bearers = [...(this.hasCookieLogin ? byCookie(this.#found(), required) : []), ...byToken];
    this.#lookedAt = present;
  }

  /** With its own function, the app has said what the gate cannot name. @param {ExpressOptions['tokenUser']} tokenUser */
  async #tokens(tokenUser) {
    const own = await tokenUser?.(this.#req);
    return userOf(/** @type {Found} */ (own))
      ? [own]
      : this.notedTokens.filter((each) => !tokenUser || bearerOf(each).user);
  }

  /** Where express-jwt, express-oauth2-jwt-bearer and Passport's strategies put what they have accepted. @returns {any[]} */
  get notedTokens() {
    const { auth, user, session } = this.#req;
    const isTheSessions = session?.passport?.user !== undefined && user === this.#sessionsUser;
    const isAuthjsSession = auth?.user && auth.expires && !auth.iat && !auth.sub;
    return [auth?.payload ?? (isAuthjsSession ? null : auth), isTheSessions ? null : user].filter(Boolean);
  }

  bearers() {
    return this.#bearers;
  }

  /** @param {string} name */
  header(name) {
    return String(this.#req.headers[name] ?? '');
  }

  user() {
    const req = this.#req;
    if (!this.#options.user) return req.session ? passportUser(req, this.#sessionsUser) : null;
    const user = this.hasSession && !req.session ? null : userOf(this.#found()); // the app may have destroyed it
    if (!user && authjsUser(req))
      warnOnce(
        'Auth.js has a user, but `user` returned nobody, so they get in without MFA. Its session has no `id` by default.',
      );
    return this.hasSession ? user : null;
  }

  requiresMfa() {
    const { required, user } = this.#options;
    return askRequired(required, user ? this.#found() : this.#sessionsUser);
  }

  /** @param {User} user */
  addressOfDoubtfulId(user) {
    return this.#options.idsLast
      ? null
      : addressOfDoubtfulId(this.header('cookie'), user, authjsUser(this.#req)?.email);
  }

  /** @param {string} name */
  load(name) {
    return this.#req.session?.[name];
  }

  /** @param {object | undefined} login @param {string} name */
  store(login, name) {
    const { session } = this.#req;
    if (login) session[name] = { ...login, passport: passportKey(session) };
    else delete session?.[name];
  }

  async signOut() {
    const req = this.#req;
    for (const name of Object.keys(req.session))
      if (name !== 'cookie' && typeof req.session[name] !== 'function') delete req.session[name];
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

  async saveSession() {
    const { session, sessionStore } = this.#req;
    if (sessionStore && Object.keys(session ?? {}).some((name) => name.startsWith(SESSION_KEY)))
      await untilDone((done) => session.save(done));
  }

  discardNewSession() {
    const { res } = this.#req;
    res.removeHeader('set-cookie');
    for (const method of ['setHeader', 'appendHeader']) {
      const usual = res[method];
      res[method] = (/** @type {string} */ name, /** @type {unknown} */ value) =>
        /^set-cookie$/i.test(name) ? res : usual.call(res, name, value);
    }
  }

  isExempt() {
    return isAmong(this.path, this.#options.exempt ?? []);
  }

  /** @returns {Found} */
  #found() {
    return this.#awaited ? this.#awaited.found : /** @type {Found} */ (this.#options.user?.(this.#req));
  }
}

/** Whom Passport has in this session, as text that needs no request to find. @param {any} session */
export function passportKey(session) {
  const kept = session.passport?.user;
  return kept === undefined
    ? undefined
    : String(idOf(kept) ?? (typeof kept === 'object' ? JSON.stringify(kept) : kept));
}

/** @param {(done: (error?: unknown) => void) => void} work @returns {Promise<void>} */
const untilDone = (work) => new Promise((resolve, reject) => work((error) => (error ? reject(error) : resolve())));

/** @param {any} req @param {any} noted @returns {User | null} */
function passportUser(req, noted) {
  const user = noted ?? req.user;
  const kept = req.session.passport?.user;
  if (!req.logIn || (kept !== undefined && user === undefined)) {
    throw new Misconfigured('Put mfa() after passport.session(). Without Passport, give it a `user` function.');
  }
  if (kept === undefined || !user) return null;
  // What Passport keeps may be a name, which could change and so cost the user their MFA.
  const id = idOf(user) ?? kept;
  if (typeof id === 'object')
    throw new Misconfigured(
      "Passport's user has no `id`, `_id` or `sub`. Give mfa() a `user` function that returns their id.",
    );
  const { username, name, email } = user;
  return { id, name: textOf(username) ?? textOf(name), email: textOf(email) };
}

/** @param {any} user */
const idOf = (user) =>
  user?.id ?? user?._id?.toString() ?? textOf(user?.sub) ?? (typeof user?.sub === 'number' ? user.sub : undefined);

/** Where Auth.js's manual and its users put it. @param {any} req */
const authjsUser = (req) => req.res?.locals?.session?.user ?? req.auth?.user;
