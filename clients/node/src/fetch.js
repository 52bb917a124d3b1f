// The gate for whatever has a standard Request: Hono, SvelteKit, React Router, Astro, Workers and the like.

import { Misconfigured } from './errors.js';
import { Gate } from './gate.js';
import { Visit, bearerOf, byCookie, isAmong, userOf } from './visits.js';

/** @typedef {import('./visits.js').Found} Found */
/**
 * Each function takes the request, and whatever you gave the gate beside it.
 * @typedef {object} FetchOptions
 * @property {(request: Request, context: any) => Found | Promise<Found>} [user] Returns who is signed in by a cookie. Name their `login` too.
 * @property {(request: Request, context: any) => unknown} [tokenUser] Returns the user of a token that the app has checked, or its claims. MFA_TOKENS decides about them.
 * @property {(request: Request, context: any) => unknown} [machine] Whether the request's credential needs no MFA.
 * @property {(found: any) => unknown} [required] Whether a user must have MFA, in an app where it is optional. It takes what `user` or `tokenUser` has returned.
 * @property {readonly string[]} [exempt] The paths that a held user may reach. One that ends in `*` stands for all below.
 * @property {boolean} [idsLast] Says that ids which look like Auth.js's made-up ones come from your database.
 */

/**
 * Returns a function that resolves to the Response to send in the app's place, or to null to go on.
 * Give it every request, and those to the redirect URI before anything can refuse them. Throws if a setting is missing.
 * @param {FetchOptions & import('./gate.js').GateOptions} options
 */
export function mfa(options) {
  const gate = new Gate(options);
  if (!options.user && !options.tokenUser)
    throw new Misconfigured('Give mfa() `user` for a login by cookie, or `tokenUser` for one by token.');

  /** @param {Request} request @param {unknown} context */
  async function open(request, context) {
    const visit = new FetchVisit(request, options);
    // Another step of the way through the prompt needs no user, and may come before the app has one.
    if (!gate.isOwn(visit.path) || visit.query.has('status')) await visit.findBearers(context);
    return visit;
  }

  /** @param {Request} request @param {unknown} [context] @returns {Promise<Response | null>} */
  async function check(request, context) {
    const visit = await open(request, context);
    const answer = (await gate.check(visit)) ?? (await gate.checkTokens(visit));
    gate.noticeTokens(visit, 200);
    return responseOf(answer, visit);
  }

  return Object.assign(check, {
    gate,
    /**
     * Resolves to null if the handler may run: after a step-up in the last five minutes. With `confirm`, only
     * after one that showed this text, and only once.
     * @param {Request} request @param {unknown} [context] @param {{ confirm?: string }} [step]
     */
    async stepUp(request, context, { confirm } = {}) {
      const visit = await open(request, context);
      return responseOf(await gate.stepUp(visit, confirm), visit);
    },
    /** Rejects with Held unless someone is signed in and has passed. @param {Request} request @param {unknown} [context] */
    requirePassed: async (request, context) => gate.requirePassed(await open(request, context)),
    /** Resolves to a link to the user's settings, which is good for five minutes. @param {Request} request @param {unknown} [context] */
    settingsUrl: async (request, context) => gate.settingsUrlOf(await open(request, context)),
  });
}

/** There is no session: the client keeps the pass. */
class FetchVisit extends Visit {
  #request;
  #options;
  /** @type {import('./visits.js').Bearer[]} */
  #bearers = [];

  /** @param {Request} request @param {FetchOptions} options */
  constructor(request, options) {
    const { pathname, search } = new URL(request.url);
    super(request.method, pathname + search);
    this.#request = request;
    this.#options = options;
  }

  /** @param {unknown} context */
  async findBearers(context) {
    const { user, tokenUser, machine, required } = this.#options;
    const [signedIn, byToken] = [await user?.(this.#request, context), await tokenUser?.(this.#request, context)];
    this.#bearers = byCookie(signedIn, required);
    this.hasBearer = Boolean(userOf(/** @type {Found} */ (byToken)));
    if (this.hasBearer && !(await machine?.(this.#request, context))) this.#bearers.push(bearerOf(byToken, required));
  }

  /** @param {string} name */
  header(name) {
    return this.#request.headers.get(name) ?? (name === 'host' ? new URL(this.#request.url).host : '');
  }

  user() {
    return null;
  }

  bearers() {
    return this.#bearers;
  }

  load() {
    return undefined;
  }

  /** @param {import('./visits.js').User} user */
  addressOfDoubtfulId(user) {
    return this.#options.idsLast ? null : super.addressOfDoubtfulId(user);
  }

  isExempt() {
    return isAmong(this.path, this.#options.exempt ?? []);
  }
}

/** @param {import('./pages.js').Reply | null} answer @param {Visit} visit */
const responseOf = (answer, visit) =>
  answer &&
  new Response(answer.body || null, {
    status: answer.status,
    headers: [...Object.entries(answer.headers), ...visit.replyHeaders],
  });
