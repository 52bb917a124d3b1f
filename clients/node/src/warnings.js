// What the gate cannot hold, it says once.

/** @type {Set<string>} */
const said = new Set();

/** @param {string} message */
export function warnOnce(message) {
  if (!said.has(message)) console.warn(`MFA: ${message}`);
  said.add(message);
}
