"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.pathOf = exports.Users = void 0;
const service_js_1 = require("./service.js");
const settings_js_1 = require("./settings.js");
const visits_js_1 = require("./visits.js");
class Users {
    #service;
    constructor(settings = {}) {
        this.#service = new service_js_1.Service((0, settings_js_1.readSettings)(settings));
    }
    async get(subject) {
        return (await this.#service.call('GET', (0, exports.pathOf)(subject)))?.user ?? null;
    }
    async signOut(subject) {
        await this.#service.call('POST', '/apps/users/signout', { body: JSON.stringify({ subject: (0, visits_js_1.subjectOf)(subject) }) });
    }
    async delete(subject) {
        await this.#service.call('DELETE', (0, exports.pathOf)(subject));
    }
}
exports.Users = Users;
const pathOf = (subject) => `/apps/users?subject=${encodeURIComponent((0, visits_js_1.subjectOf)(subject))}`;
exports.pathOf = pathOf;
