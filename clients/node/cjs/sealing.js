"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.sha256 = exports.randomText = exports.Sealer = void 0;
const jose_1 = require("jose");
class Sealer {
    #material;
    constructor(secret, purpose) {
        this.#material = new TextEncoder().encode(`serverless-mfa-client/${purpose}/${secret}`);
    }
    async seal(values) {
        return new jose_1.EncryptJWT({ ...values }).setProtectedHeader({ alg: 'dir', enc: 'A256GCM' }).encrypt(await this.#key());
    }
    async open(sealed) {
        if (typeof sealed !== 'string')
            return null;
        const only = { keyManagementAlgorithms: ['dir'], contentEncryptionAlgorithms: ['A256GCM'] };
        return (0, jose_1.jwtDecrypt)(sealed, await this.#key(), only).then(({ payload }) => payload, () => null);
    }
    async #key() {
        return new Uint8Array(await crypto.subtle.digest('SHA-256', this.#material));
    }
}
exports.Sealer = Sealer;
const randomText = (bytes) => jose_1.base64url.encode(crypto.getRandomValues(new Uint8Array(bytes)));
exports.randomText = randomText;
const sha256 = async (text) => jose_1.base64url.encode(new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text))));
exports.sha256 = sha256;
