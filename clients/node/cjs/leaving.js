"use strict";
var __createBinding = (this && this.__createBinding) || (Object.create ? (function(o, m, k, k2) {
    if (k2 === undefined) k2 = k;
    var desc = Object.getOwnPropertyDescriptor(m, k);
    if (!desc || ("get" in desc ? !m.__esModule : desc.writable || desc.configurable)) {
      desc = { enumerable: true, get: function() { return m[k]; } };
    }
    Object.defineProperty(o, k2, desc);
}) : (function(o, m, k, k2) {
    if (k2 === undefined) k2 = k;
    o[k2] = m[k];
}));
var __setModuleDefault = (this && this.__setModuleDefault) || (Object.create ? (function(o, v) {
    Object.defineProperty(o, "default", { enumerable: true, value: v });
}) : function(o, v) {
    o["default"] = v;
});
var __importStar = (this && this.__importStar) || (function () {
    var ownKeys = function(o) {
        ownKeys = Object.getOwnPropertyNames || function (o) {
            var ar = [];
            for (var k in o) if (Object.prototype.hasOwnProperty.call(o, k)) ar[ar.length] = k;
            return ar;
        };
        return ownKeys(o);
    };
    return function (mod) {
        if (mod && mod.__esModule) return mod;
        var result = {};
        if (mod != null) for (var k = ownKeys(mod), i = 0; i < k.length; i++) if (k[i] !== "default") __createBinding(result, mod, k[i]);
        __setModuleDefault(result, mod);
        return result;
    };
})();
Object.defineProperty(exports, "__esModule", { value: true });
exports.back = exports.go = void 0;
exports.tell = tell;
exports.reenter = reenter;
const pages = __importStar(require("./pages.js"));
const go = (visit, location) => (visit.isOfABrowser ? pages.onward(location, 401) : pages.redirect(location));
exports.go = go;
const back = (visit, location) => (visit.isOfABrowser ? pages.onward(location, 200) : pages.redirect(location));
exports.back = back;
function tell(visit, location) {
    if (visit.showsHtml)
        return pages.onward(location, 401);
    const answer = pages.unauthorized(location);
    if (visit.header('x-inertia'))
        return { ...answer, status: 409, headers: { ...answer.headers, 'X-Inertia-Location': location } };
    return visit.header('hx-request') ? { ...answer, headers: { ...answer.headers, 'HX-Redirect': location } } : answer;
}
function reenter(visit, redirectUri) {
    const { query } = visit;
    if (visit.header('sec-fetch-site') !== 'cross-site' || !query.has('state') || query.has('back'))
        return null;
    visit.discardNewSession();
    return pages.onward(`${redirectUri}?${query}&back=1`, 200);
}
