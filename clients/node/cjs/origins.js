"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Origins = exports.originOf = void 0;
const ADDRESS = /^([a-z][a-z0-9+.-]*:\/\/[^/?#@\\]+)([/?][!-[\]-~]*)?$/;
const LONGEST = 2000;
const originOf = (url) => (url.length <= LONGEST && ADDRESS.exec(url)?.[1]) || '';
exports.originOf = originOf;
class Origins {
    #named;
    constructor({ redirectUri, origins = '' }) {
        const named = [`${(0, exports.originOf)(redirectUri)}/`, ...origins.split(/\s+/).filter(Boolean)];
        this.#named = new Map(named.map((each) => [(0, exports.originOf)(each) || each, each]));
    }
    allow(url) {
        return this.#named.has((0, exports.originOf)(url));
    }
    wayForTicket(visit, asked) {
        const [page] = asked.split('#');
        return this.allow(page) && page === visit.header('referer') ? page : this.#named.get((0, exports.originOf)(page) || page);
    }
    readable(visit, answer) {
        const origin = visit.header('origin');
        if (!this.allow(origin))
            return answer;
        return {
            ...answer,
            headers: { ...answer.headers, 'Access-Control-Allow-Origin': origin, 'Access-Control-Allow-Credentials': 'true' },
        };
    }
}
exports.Origins = Origins;
