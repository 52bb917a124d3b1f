// Preloaded, it puts Node.js on a clock that the test sets.

import { readFileSync } from 'node:fs';

const RealDate = Date;
const now = () => Math.round(Number(readFileSync(process.env.CLOCK_FILE, 'utf8')) * 1000);
globalThis.Date = new Proxy(RealDate, {
  construct: (target, given, newTarget) => Reflect.construct(target, given.length ? given : [now()], newTarget),
  get: (target, name) => (name === 'now' ? now : target[name]),
});
