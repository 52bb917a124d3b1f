// Express has no hook around other middleware. This file has all that the gate knows of its router.

import { Misconfigured } from './errors.js';
import { isAmong } from './visits.js';
import { warnOnce } from './warnings.js';

/** @typedef {(req: any, res: any, next: (error?: unknown) => void) => void} Middleware */

const LOOKS = Symbol.for('serverless-mfa looks');
const IS_WATCHED = Symbol.for('serverless-mfa watched');

/**
 * Has Express call `onMount` with the app, if the middleware is given to `app.use`. Express does so
 * for whatever looks like an app.
 * @template {Middleware} T @param {T} middleware @param {(app: any) => void} onMount @returns {T}
 */
export const tellingOfMount = (middleware, onMount) =>
  Object.assign(middleware, {
    handle: middleware,
    set() {},
    emit: (/** @type {string} */ _, /** @type {any} */ app) => onMount(app),
  });

/** Runs `look` before each middleware and handler of the app, as a middleware of its own. @param {any} app @param {Middleware} look */
export function lookBeforeEachHandler(app, look) {
  const layer = layersOf(app)[0];
  if (!layer || app[LOOKS]?.has(look)) return;
  (app[LOOKS] ??= new Set()).add(look);
  const prototype = Object.getPrototypeOf(layer);
  if (prototype[IS_WATCHED]) return;
  const method = prototype.handleRequest ? 'handleRequest' : 'handle_request'; // in Express 4
  const usual = prototype[method];
  prototype[IS_WATCHED] = true;
  prototype[method] = function (
    /** @type {any} */ req,
    /** @type {any} */ res,
    /** @type {(error?: unknown) => void} */ next,
  ) {
    // A mounted app has no looks of its own, and so the request keeps them.
    const looks = req.app?.[LOOKS] && !req[LOOKS] ? (req[LOOKS] = [...req.app[LOOKS]]) : (req[LOOKS] ?? []);
    /** @param {number} index @returns {void} */
    const from = (index) =>
      index < looks.length
        ? looks[index](req, res, (/** @type {unknown} */ error) => (error ? next(error) : from(index + 1)))
        : usual.call(this, req, res, next);
    try {
      from(0);
    } catch (error) {
      next(error);
    }
  };
}

/** Says which of the app's routes come before the gate. Call it when the gate is the last. @param {any} app @param {readonly string[]} exempt */
export function reportEarlierRoutes(app, exempt) {
  const probe = '/api/auth/change-password';
  const atLogin = layersOf(app).filter(
    (layer) => layer.match(probe) && !layer.match('/api/elsewhere') && !isAmong(probe, exempt),
  );
  if (atLogin.some(({ route }) => route && (route.methods.post || route.methods._all))) {
    throw new Misconfigured(
      "A login's handler at /api/auth/ comes before mfa(), so a held user could change their password there. Put mfa() first.",
    );
  }
  const routes = layersOf(app).flatMap(({ route }) =>
    route && Object.keys(route.methods).join() !== 'options' ? route.path : [],
  );
  const paths = [...routes, ...(atLogin.some((layer) => !layer.route) ? ['/api/auth'] : [])].filter(
    (path) => !isAmong(String(path), exempt),
  );
  if (paths.length)
    warnOnce(
      `these routes come before mfa(), and so are open to held users: ${paths.join(', ')}. Move them, or name them in \`exempt\`.`,
    );
}

/** @param {any} app @returns {any[]} */
const layersOf = (app) => (app?._router ?? (app?.lazyrouter ? null : app?.router))?.stack ?? [];
