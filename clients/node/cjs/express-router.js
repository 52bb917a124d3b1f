"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.tellingOfMount = void 0;
exports.lookBeforeEachHandler = lookBeforeEachHandler;
exports.reportEarlierRoutes = reportEarlierRoutes;
const errors_js_1 = require("./errors.js");
const visits_js_1 = require("./visits.js");
const warnings_js_1 = require("./warnings.js");
const LOOKS = Symbol.for('serverless-mfa looks');
const IS_WATCHED = Symbol.for('serverless-mfa watched');
const tellingOfMount = (middleware, onMount) => Object.assign(middleware, {
    handle: middleware,
    set() { },
    emit: (_, app) => onMount(app),
});
exports.tellingOfMount = tellingOfMount;
function lookBeforeEachHandler(app, look) {
    const layer = layersOf(app)[0];
    if (!layer || app[LOOKS]?.has(look))
        return;
    (app[LOOKS] ??= new Set()).add(look);
    const prototype = Object.getPrototypeOf(layer);
    if (prototype[IS_WATCHED])
        return;
    const method = prototype.handleRequest ? 'handleRequest' : 'handle_request';
    const usual = prototype[method];
    prototype[IS_WATCHED] = true;
    prototype[method] = function (req, res, next) {
        const looks = req.app?.[LOOKS] && !req[LOOKS] ? (req[LOOKS] = [...req.app[LOOKS]]) : (req[LOOKS] ?? []);
        const from = (index) => index < looks.length
            ? looks[index](req, res, (error) => (error ? next(error) : from(index + 1)))
            : usual.call(this, req, res, next);
        try {
            from(0);
        }
        catch (error) {
            next(error);
        }
    };
}
function reportEarlierRoutes(app, exempt) {
    const probe = '/api/auth/change-password';
    const atLogin = layersOf(app).filter((layer) => layer.match(probe) && !layer.match('/api/elsewhere') && !(0, visits_js_1.isAmong)(probe, exempt));
    if (atLogin.some(({ route }) => route && (route.methods.post || route.methods._all))) {
        throw new errors_js_1.Misconfigured("A login's handler at /api/auth/ comes before mfa(), so a held user could change their password there. Put mfa() first.");
    }
    const routes = layersOf(app).flatMap(({ route }) => route && Object.keys(route.methods).join() !== 'options' ? route.path : []);
    const paths = [...routes, ...(atLogin.some((layer) => !layer.route) ? ['/api/auth'] : [])].filter((path) => !(0, visits_js_1.isAmong)(String(path), exempt));
    if (paths.length)
        (0, warnings_js_1.warnOnce)(`these routes come before mfa(), and so are open to held users: ${paths.join(', ')}. Move them, or name them in \`exempt\`.`);
}
const layersOf = (app) => (app?._router ?? (app?.lazyrouter ? null : app?.router))?.stack ?? [];
