// An Express app's own tests, as docs/gate-testing.md has them, and a benchmark.

import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { mfa } from 'serverless-mfa-client/express';
import { markPassed } from 'serverless-mfa-client/testing';
import { app } from './express-site.js';
import { member } from './pages.js';

assert.equal(createRequire(import.meta.url)('serverless-mfa-client/express').mfa, mfa);

app.post('/test-login', (req, res) =>
  req.login(member('ann'), () => {
    markPassed(req.session, req.user.id, { stepUp: true, confirm: 'Pay 5 EUR' });
    res.end();
  }),
);
const server = app.listen(0, '127.0.0.1');
await new Promise((resolve) => server.once('listening', resolve));
const url = `http://127.0.0.1:${server.address().port}`;
const cookie = (await fetch(`${url}/test-login`, { method: 'POST' })).headers.get('set-cookie').split(';')[0];
const status = async (path, body) => (await fetch(url + path, { method: body ? 'POST' : 'GET', headers: { cookie }, body })).status;
assert.deepEqual([await status('/secret'), await status('/danger')], [200, 200]);
for (const [amount, expected] of [[6, 401], [5, 200], [5, 401]]) assert.equal(await status('/payout', new URLSearchParams({ amount })), expected);
server.closeAllConnections();
server.close();

const [middleware, session] = [mfa(), { passport: { user: 1 } }];
markPassed(session, 1);
const times = Array.from({ length: 15 }, () => {
  const start = performance.now();
  for (let count = 0; count < 200; count += 1) {
    let isSent = false;
    const res = { statusCode: 200, end: () => (isSent = true) };
    middleware({ method: 'GET', originalUrl: '/secret', headers: {}, session, user: member('ann'), logIn() {} }, res, () => res.end());
    assert(isSent);
  }
  return (performance.now() - start) / 200;
});
console.log(times.sort((one, other) => one - other)[7].toFixed(3));
