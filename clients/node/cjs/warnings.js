"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.warnOnce = warnOnce;
const said = new Set();
function warnOnce(message) {
    if (!said.has(message))
        console.warn(`MFA: ${message}`);
    said.add(message);
}
