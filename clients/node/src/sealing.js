// What the gate hands to a browser and must get back unread and unchanged.

import { EncryptJWT, base64url, jwtDecrypt } from 'jose';

/** What it seals for one `purpose` opens for no other, and not under another secret. */
export class Sealer {
  #material;

  /** @param {string} secret @param {string} purpose */
  constructor(secret, purpose) {
    this.#material = new TextEncoder().encode(`serverless-mfa-client/${purpose}/${secret}`);
  }

  /** @param {object} values */
  async seal(values) {
    return new EncryptJWT({ ...values }).setProtectedHeader({ alg: 'dir', enc: 'A256GCM' }).encrypt(await this.#key());
  }

  /** Resolves to null for anything that this did not seal. @param {unknown} sealed @returns {Promise<any>} */
  async open(sealed) {
    if (typeof sealed !== 'string') return null;
    const only = { keyManagementAlgorithms: ['dir'], contentEncryptionAlgorithms: ['A256GCM'] };
    return jwtDecrypt(sealed, await this.#key(), only).then(
      ({ payload }) => payload,
      () => null,
    );
  }

  async #key() {
    return new Uint8Array(await crypto.subtle.digest('SHA-256', this.#material));
  }
}

/** @param {number} bytes */
export const randomText = (bytes) => base64url.encode(crypto.getRandomValues(new Uint8Array(bytes)));

/** @param {string} text */
export const sha256 = async (text) =>
  base64url.encode(new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text))));
