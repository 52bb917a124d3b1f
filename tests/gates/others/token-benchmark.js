// `token-benchmark.js NAME`: milliseconds that the gate adds to a passed request with a token.

import assert from 'node:assert/strict';
import * as express from 'serverless-mfa-client/express';
import * as standard from 'serverless-mfa-client/fetch';
import { passHeader } from 'serverless-mfa-client/testing';

const auth = { sub: '1', sid: 'a login' };
const gates = {
  express(sealed) {
    const middleware = express.mfa();
    const req = () => ({ method: 'GET', originalUrl: '/', headers: { 'mfa-pass': sealed }, auth });
    return () => new Promise((resolve) => {
      const res = { statusCode: 200, writeHead: (status) => resolve(status), end: () => resolve(200) };
      middleware(req(), res, (error) => (error ? resolve(error) : res.end()));
    });
  },
  fetch(sealed) {
    const [gate, request] = [standard.mfa({ tokenUser: () => auth }), new Request('http://localhost/', { headers: { 'MFA-Pass': sealed } })];
    return async () => (await gate(request))?.status ?? 200;
  },
};
assert.equal(await gates[process.argv[2]]('')(), 303);
const [run, times] = [gates[process.argv[2]]((await passHeader(auth))['MFA-Pass']), []];
for (let round = 0; round < 15; round += 1) {
  const start = performance.now();
  for (let count = 0; count < 200; count += 1) assert.equal(await run(), 200);
  times.push((performance.now() - start) / 200);
}
console.log(times.sort((one, other) => one - other)[7].toFixed(3));
