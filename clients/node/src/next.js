// The gate for Next.js with NextAuth: `export default mfa()` in proxy.js, with no matcher.

import { cookies, headers as requestHeaders } from 'next/headers';
import { redirect } from 'next/navigation';
import { NextResponse } from 'next/server';
import { addressOfDoubtfulId } from './authjs.js';
import { Misconfigured } from './errors.js';
import { Gate } from './gate.js';
import { DatabaseSessions } from './next-database.js';
import { SessionCookies, cookiesWithout } from './next-session.js';
import { Visit, askRequired, isAmong, local, userOf } from './visits.js';

/** @typedef {import('./visits.js').Found} Found */
/**
 * @typedef {object} NextOptions
 * @property {(token: Record<string, any>) => Found} [user] From NextAuth's token to an id or a user. By default it is `sub`.
 * @property {readonly string[]} [exempt] The paths that a held user may reach. One that ends in `*` stands for all below.
 * @property {(token: Record<string, any>) => unknown} [required] Whether this user must have MFA, in an app where it is optional.
 * @property {boolean} [idsLast] Says that ids which look like Auth.js's made-up ones come from your database.
 * @property {string | string[]} [secret] NextAuth's, if it is not in NEXTAUTH_SECRET, AUTH_SECRET or AUTH_SECRET_1 to 3.
 * @property {string} [authPath] Where NextAuth's routes are, if not at /api/auth.
 * @property {string} [cookieName] The name of NextAuth's session cookie, if it does not end in `.session-token`.
 * @property {string} [cookieDomain] The domain of NextAuth's session cookie, if it has one.
 * @property {'lax' | 'strict' | 'none'} [cookieSameSite] That of NextAuth's session cookie, which the gate sets again.
 */
/** @typedef {NextOptions & import('./gate.js').GateOptions} Options */

// Not `session`: that would show the held user's data, and let them change it.
const OPEN_AUTH_ROUTES = /^\/(csrf|providers|signout|error|verify-request|_log|(signin|callback)(\/[\w-]+)?)\/?$/;

/**
 * Holds every request of a signed-in user until this login has passed the prompt. Throws if a
 * setting is missing. Give `stepUp` and `requireStepUp` the same options.
 * @param {Options} [options]
 * @returns {((request: Request) => Promise<Response>) & { gate: Gate }}
 */
export function mfa(options = {}) {
  const { gate, open } = setUp(options);
  const database = new DatabaseSessions(gate.settings, options);
  /** @param {Request} request */
  async function proxy(request) {
    const visit = await open(request.method, targetOf(request), request.headers);
    visit.hide(await database.suspects(request.headers, Boolean(visit.user())));
    const answer = await gate.check(visit);
    if (!answer && visit.isHeldAtSignOut) await visit.signOut();
    const response = answer ? responseOf(answer, gate, visit) : NextResponse.next(visit.forwarded());
    return 'auth' in request ? visit.overrulingCookies(response) : visit.withCookies(response);
  }
  return Object.assign(proxy, { gate });
}

/**
 * Lets a route handler run only after a step-up in the last five minutes. `confirm` is what the
 * prompt shows. Passing then runs the handler once, for that text alone.
 * @template {unknown[]} Rest
 * @param {(request: any, ...rest: Rest) => Response | Promise<Response>} handler
 * @param {Options & { confirm?: string | ((request: Request) => string | Promise<string>) }} [options]
 * @returns {(request: Request, ...rest: Rest) => Promise<Response>}
 */
export function stepUp(handler, { confirm, ...options } = {}) {
  /** Not at once, since `next build` loads handlers without the settings. @type {ReturnType<typeof setUp>} */
  let ready;
  return async (request, ...rest) => {
    const { gate, open } = (ready ??= setUp(options));
    const visit = await open(request.method, targetOf(request), request.headers);
    const text = typeof confirm === 'function' ? String((await confirm(request.clone())) ?? '') : confirm;
    const answer = await gate.stepUp(visit, text, await formOf(request));
    return visit.withCookies(answer ? responseOf(answer, gate, visit) : await handler(request, ...rest));
  };
}

/**
 * The same for a server action or a page: call it first. Unless the user has stepped up, it
 * redirects to the prompt. That leads `backTo` a path, or to the page of the action.
 * @param {Options & { confirm?: string, backTo?: string }} [options]
 */
export async function requireStepUp({ confirm, backTo, ...options } = {}) {
  // An action may have set cookies, of which `headers()` knows nothing.
  const headers = new Headers(await requestHeaders());
  headers.set('cookie', (await cookies()).toString());
  headers.set('sec-fetch-dest', 'empty'); // so that the gate names an address, and pushes nothing yet
  headers.set('accept', 'application/json');
  for (const name of ['sec-fetch-mode', 'hx-current-url']) headers.delete(name);
  const { gate, open } = setUp(options);
  if (backTo) headers.set('referer', new URL(local(backTo), gate.redirectUriOf(await open('GET', '/', headers))).href);
  const answer = await gate.stepUp(await open('POST', '/', headers), confirm);
  if (answer?.headers.Location) redirect(answer.headers.Location);
  if (answer) throw new Error(`The step-up failed with status ${answer.status}.`);
}

/** @param {Options} options */
function setUp(options) {
  const gate = new Gate(options);
  const jar = new SessionCookies(gate.settings, options);
  /** @param {string} method @param {string} target @param {Headers} headers */
  const open = async (method, target, headers) =>
    new NextVisit(method, target, headers, await jar.read(headers), jar, options);
  return { gate, open };
}

class NextVisit extends Visit {
  tellsOfSignIns = true;
  #headers;
  #found;
  #jar;
  #options;
  /** Null once the user is signed out. @type {object | undefined | null} */
  #login;

  /**
   * @param {string} method @param {string} target @param {Headers} headers
   * @param {Awaited<ReturnType<SessionCookies['read']>>} found @param {SessionCookies} jar @param {NextOptions} options
   */
  constructor(method, target, headers, found, jar, options) {
    super(method, target);
    this.#headers = headers;
    this.#found = found;
    this.#jar = jar;
    this.#options = options;
    this.#login = found.session?.login;
  }

  /** @param {string} name */
  header(name) {
    return this.#headers.get(name) ?? '';
  }

  user() {
    const token = this.#login === null ? null : this.#found.session?.token;
    if (!token) return null;
    const user = userOf(
      this.#options.user ? this.#options.user(token) : { id: token.sub, name: token.name, email: token.email },
    );
    if (!user) throw new Misconfigured("The `user` function must return an id for each of NextAuth's tokens.");
    return user;
  }

  requiresMfa() {
    const token = this.#found.session?.token;
    return Boolean(token) && askRequired(this.#options.required, token);
  }

  /** @param {import('./visits.js').User} user */
  addressOfDoubtfulId(user) {
    return this.#options.idsLast
      ? null
      : addressOfDoubtfulId(this.header('cookie'), user, this.#found.session?.token.email);
  }

  /** Keeps these cookies from the app. @param {string[]} names */
  hide(names) {
    if (names.length) this.#found = { ...this.#found, unjudged: [...this.#found.unjudged, ...names] };
  }

  load() {
    return this.#login ?? undefined;
  }

  /** @param {object | undefined} login */
  store(login) {
    this.#login = login;
  }

  async signOut() {
    this.#login = null;
  }

  /** There is nothing to do: storing a login makes a new token. */
  async renewSession() {}

  isExempt() {
    // Any server action can be posted to any page, so an exempt page would open them all.
    if (this.header('next-action') || /multipart/i.test(this.header('content-type'))) return false;
    return this.#isOpen || isAmong(this.path, this.#options.exempt ?? []);
  }

  /** Next.js's own files and NextAuth's ways in and out. */
  get #isOpen() {
    const { authPath = '/api/auth' } = this.#options;
    const isAuth = this.path.startsWith(authPath) && OPEN_AUTH_ROUTES.test(this.path.slice(authPath.length));
    return isAuth || isAmong(this.path, ['/_next/static/*']);
  }

  /** NextAuth will not see the held user, and so cannot end their session itself. */
  get isHeldAtSignOut() {
    return this.isSettled && this.method === 'POST' && this.path === `${this.#options.authPath ?? '/api/auth'}/signout`;
  }

  /** The request without any session that the gate has not let through. */
  forwarded() {
    const { session, unjudged, dropsBearer } = this.#found;
    // A held user goes there as nobody: a catch-all page may answer, and a callback may link an account.
    const isHidden = this.#login === null || (this.isSettled && this.#isOpen);
    const names = isHidden && session?.name ? [...unjudged, session.name] : unjudged;
    if (!names.length && !dropsBearer && !isHidden) return undefined;
    if (unjudged.length)
      console.warn(
        "MFA: a session cookie was hidden from the app. It has expired, or is no JWT under NextAuth's secret.",
      );
    const headers = new Headers(this.#headers);
    headers.set('cookie', cookiesWithout(this.#headers, names));
    if (dropsBearer || (session && !session.name)) headers.delete('authorization');
    return { request: { headers } };
  }

  /** @param {Response} response */
  async withCookies(response) {
    const changed = await this.#changedCookies();
    if (!changed.length) return response;
    const copy = new Response(response.body, response); // the headers of a redirect cannot be changed
    for (const cookie of changed) copy.headers.append('Set-Cookie', cookie);
    return copy;
  }

  /** Auth.js's `auth()` adds the token as it came to the response. Cookies of the request's own store replace that. @param {Response} response */
  async overrulingCookies(response) {
    const changed = await this.#changedCookies();
    if (!changed.length) return response;
    const [store, parsed] = [
      await cookies(),
      new NextResponse(null, { headers: changed.map((each) => ['Set-Cookie', each]) }),
    ];
    for (const cookie of parsed.cookies.getAll())
      store.set({ ...cookie, value: cookie.value ?? '', maxAge: cookie.maxAge ?? 0 });
    return response;
  }

  async #changedCookies() {
    const { session } = this.#found;
    // NextAuth's own answer may be setting or ending the same cookie.
    if (!session || this.#login === session.login || (this.#login && this.isSettled && this.isExempt())) return [];
    return this.#jar.write(this.#headers, session, this.#login);
  }
}

/** @param {Request} request */
function targetOf(request) {
  const { pathname, search } = new URL(request.url);
  return pathname + search;
}

/** Next.js takes only whole URLs as a Location. @param {import('./pages.js').Reply} answer @param {Gate} gate @param {Visit} visit */
function responseOf({ status, headers, body }, gate, visit) {
  const location = headers.Location && { Location: new URL(headers.Location, gate.redirectUriOf(visit)).href };
  return new Response(body || null, { status, headers: { ...headers, ...location } });
}

/** The fields of a form that has no file. @param {Request} request */
async function formOf(request) {
  if (!/urlencoded|form-data/.test(request.headers.get('content-type') ?? '')) return undefined;
  const fields = [...(await request.clone().formData())];
  return fields.every(([, value]) => typeof value === 'string')
    ? fields.map(([name, value]) => [name, String(value)])
    : undefined;
}
