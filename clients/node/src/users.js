// The app's own users at the service.

import { Service } from './service.js';
import { readSettings } from './settings.js';
import { subjectOf } from './visits.js';

/** @typedef {import('./visits.js').Id} Id */

/** Each method rejects with an MfaError if the service fails. */
export class Users {
  #service;

  /** @param {Partial<import('./settings.js').Settings>} [settings] What is left out comes from the environment. */
  constructor(settings = {}) {
    this.#service = new Service(readSettings(settings));
  }

  /**
   * Reads a user. Resolves to null before their first prompt.
   * @param {Id} subject
   * @returns {Promise<{ subject: string, username: string, email: string | null, blocked: boolean, mfa: Record<string, any> } | null>}
   */
  async get(subject) {
    return (await this.#service.call('GET', pathOf(subject)))?.user ?? null;
  }

  /** Ends their passes and remembered browsers. Call it after a password reset. @param {Id} subject */
  async signOut(subject) {
    await this.#service.call('POST', '/apps/users/signout', { body: JSON.stringify({ subject: subjectOf(subject) }) });
  }

  /** Erases them, with their factors. The app needs `--may-delete-users`. @param {Id} subject */
  async delete(subject) {
    await this.#service.call('DELETE', pathOf(subject));
  }
}

/** @param {Id} subject */
export const pathOf = (subject) => `/apps/users?subject=${encodeURIComponent(subjectOf(subject))}`;
