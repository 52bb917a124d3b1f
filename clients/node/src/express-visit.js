// An Express request, as the gate sees it.

import { addressOfDoubtfulId } from './authjs.js';
import { Misconfigured } from './errors.js';
import { Visit, isAmong, userOf } from './visits.js';
import { warnOnce } from './warnings.js';

/** @typedef {import('./visits.js').Found} Found */
/** @typedef {import('./visits.js').User} User */
/**
 * @typedef {object} ExpressOptions
 * @property {(req: any) => Found | Promise<Found>} [user] Returns who is signed in, as an id or a user. Without it, Passport says.
 * @property {(user: any) => unknown} [required] Whether a user must have MFA, in an app where it is optional. It takes Passport's user, or what `user` has returned.
 * @property {readonly string[]} [exempt] The paths that a held user may reach. One that ends in `*` stands for all below.
 * @property {boolean} [idsLast] Says that ids which look like Auth.js's made-up ones come from your database.
 */

const AUTHJS_JWT = /authjs\.session-token(\.0)?=eyJ/;

export class ExpressVisit extends Visit {
  #req;
  #options;
  /** What an async `user` has returned. @type {{ found: Found } | undefined} */
  #awaited;

  /** @param {any} req @param {import('./gate.js').Gate} gate @param {ExpressOptions} options */
  constructor(req, gate, options) {
    super(req.method, req.originalUrl ?? req.url);
    this.gate = gate;
    this.tellsOfSignIns = !options.user;
    this.#req = req;
    this.#options = options;
  }

  /** Call it before the gate looks. It returns a promise only if `user` does. @returns {Promise<void> | undefined} */
  findUser() {
    const returned = /** @type {any} */ (this.#options.user?.(this.#req));
    if (typeof returned?.then !== 'function') return undefined;
    return returned.then((/** @type {Found} */ found) => {
      this.#awaited = { found };
    });
  }

  /** @param {string} name */
  header(name) {
    return String(this.#req.headers[name] ?? '');
  }

  user() {
    const req = this.#req;
    if (!req.session) return null; // the app has destroyed it
    if (!this.#options.user) return passportUser(req);
    const user = userOf(this.#found());
    if (!user && authjsUser(req)) warnOnce("Auth.js has a user, but `user` returned nobody, so they get in without MFA. Its session has no `id` by default.");
    return user;
  }

  requiresMfa() {
    const { required, user } = this.#options;
    return Boolean(required?.(user ? this.#found() : this.#req.user));
  }

  addressOfDoubtfulId() {
    const isDoubtful = !this.#options.idsLast && AUTHJS_JWT.test(this.header('cookie'));
    return isDoubtful ? addressOfDoubtfulId(this.user(), authjsUser(this.#req)?.email) : null;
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
    for (const name of Object.keys(req.session)) if (name !== 'cookie' && typeof req.session[name] !== 'function') delete req.session[name];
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

  discardNewSession() {
    const { res } = this.#req;
    res.removeHeader('set-cookie');
    for (const method of ['setHeader', 'appendHeader']) {
      const usual = res[method];
      res[method] = (/** @type {string} */ name, /** @type {unknown} */ value) => (/^set-cookie$/i.test(name) ? res : usual.call(res, name, value));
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
  return kept === undefined ? undefined : String(idOf(kept) ?? (typeof kept === 'object' ? JSON.stringify(kept) : kept));
}

/** @param {(done: (error?: unknown) => void) => void} work @returns {Promise<void>} */
export const untilDone = (work) => new Promise((resolve, reject) => work((error) => (error ? reject(error) : resolve())));

/** @param {any} req @returns {User | null} */
function passportUser(req) {
  const kept = req.session.passport?.user;
  if (!req.logIn || (kept !== undefined && req.user === undefined)) {
    throw new Misconfigured('Put mfa() after passport.session(). Without Passport, give it a `user` function.');
  }
  if (kept === undefined || !req.user) return null; // a credential that never touches the session is not held
  // What Passport keeps may be a name, which could change and so cost the user their MFA.
  const id = idOf(req.user) ?? kept;
  if (typeof id === 'object') throw new Misconfigured("Passport's user has no `id`, `_id` or `sub`. Give mfa() a `user` function that returns their id.");
  const { username, name, email } = req.user;
  return { id, name: textOf(username) ?? textOf(name), email: textOf(email) };
}

/** @param {any} user */
const idOf = (user) => user?.id ?? user?._id?.toString() ?? textOf(user?.sub) ?? (typeof user?.sub === 'number' ? user.sub : undefined);

/** @param {unknown} value */
const textOf = (value) => (typeof value === 'string' ? value : undefined);

/** Where Auth.js's manual and its users put it. @param {any} req */
const authjsUser = (req) => req.res?.locals?.session?.user ?? req.auth?.user;
