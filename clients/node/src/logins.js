// What the gate keeps in the session about one login.

import { randomText } from './sealing.js';
import { subjectOf } from './visits.js';

/**
 * @typedef {object} Login
 * @property {string} id
 * @property {string} user
 * @property {string} subject Whose factor counts.
 * @property {string} [login] The app's own name for this login, if it gave one.
 * @property {string} [app] The client id of the gate that keeps it.
 * @property {string} [epoch] The service's when the prompt was passed. There is none while it is held.
 * @property {string} [acr] As in the ID token. Version 0.3.0 kept none.
 * @property {string} [proof] The ID token's, by which the service knows what the pass stands on.
 * @property {number} [recheckAt]
 * @property {number} [freshUntil] After a step-up.
 * @property {{ target: string, until: number }} [landing] Where the browser was sent when it passed.
 * @property {number} [until] When the pass of a login without a session ends.
 * @property {Confirmation[]} [confirmations]
 */
/**
 * It has the prompt's code, unused, which the service takes exactly once.
 * @typedef {{ text: string, until: number, code?: string, verifier?: string }} Confirmation
 */

export const SESSION_KEY = 'mfaGate';
export const RECHECK_MS = 4 * 60 * 1000; // so that support's word holds within five minutes
export const FRESH_MS = 5 * 60 * 1000;
const LANDING_MS = 60 * 1000;
const KEPT_CONFIRMATIONS = 2; // a session may be a cookie, of 4 kB at most

/** @param {import('./visits.js').User} user @returns {Login} */
export const newLogin = (user) => ({
  id: randomText(12),
  user: subjectOf(user.id),
  subject: subjectOf(user.subject ?? user.id),
  login: loginOf(user),
});

/** The same user's, held. @param {Login} login @returns {Login} */
export const anew = ({ user, subject, login }) => newLogin({ id: user, subject, login });

/** Whether the user passed a factor, now or in a browser that is remembered. @param {Login} login */
export const hasFactor = ({ acr = 'aal1' }) => acr !== 'aal1';

/** @param {Login | undefined} login @param {import('./visits.js').User} user @returns {login is Login} */
export const isOf = (login, user) =>
  login?.user === subjectOf(user.id) &&
  login.subject === subjectOf(user.subject ?? user.id) &&
  login.login === loginOf(user);

/** @param {import('./visits.js').User} user */
const loginOf = ({ login }) => (login == null ? undefined : String(login));

/** @param {Login} login @param {Record<string, any>} claims Of the ID token. @param {string} [target] @returns {Login} */
export const admitted = (login, { epoch, acr, proof }, target = '') => ({
  ...login,
  epoch,
  acr,
  proof,
  recheckAt: Date.now() + RECHECK_MS,
  landing: { target: target.slice(0, 100), until: Date.now() + LANDING_MS },
});

/** @param {Login | undefined} login @param {string} target */
export const hasJustLandedAt = (login, target) =>
  login?.landing?.target === target.slice(0, 100) && Date.now() < login.landing.until;

/** @param {Login} login @param {string} text @returns {Login} */
export const withoutConfirmation = (login, text) => ({
  ...login,
  confirmations: login.confirmations?.filter((each) => each.text !== text),
});

/** @param {Login} login @param {Omit<Confirmation, 'until'>} proof @returns {Login} */
export function withConfirmation(login, proof) {
  const others = withoutConfirmation(login, proof.text).confirmations ?? [];
  return {
    ...login,
    confirmations: [...others, { ...proof, until: Date.now() + FRESH_MS }].slice(-KEPT_CONFIRMATIONS),
  };
}
