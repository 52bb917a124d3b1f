"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Refused = exports.Held = exports.Unavailable = exports.Misconfigured = exports.MfaError = void 0;
class MfaError extends Error {
}
exports.MfaError = MfaError;
class Misconfigured extends MfaError {
}
exports.Misconfigured = Misconfigured;
class Unavailable extends MfaError {
}
exports.Unavailable = Unavailable;
class Held extends MfaError {
    constructor(location) {
        super('mfa_required');
        this.location = location;
    }
}
exports.Held = Held;
class Refused extends MfaError {
}
exports.Refused = Refused;
