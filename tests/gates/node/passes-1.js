// `node passes-1.js FILE`: what the gate of commit 32b4b1e kept in sessions and cookies still holds.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import express from 'express';
import { mfa, stepUp } from 'serverless-mfa-client/express';

const { time, settings, node: kept } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
Date.now = () => (time + 60) * 1000;
const asked = [];
const send = fetch;
globalThis.fetch = async (url, { body }) => {
  asked.push([body.get('code'), body.get('code_verifier')]);
  return Response.json({ error: 'invalid_grant' }, { status: 400 });
};

let session;
const app = express();
app.use((req, res, next) => Object.assign(req, { session }) && next());
app.use(mfa({ user: () => 1, issuer: settings.issuer, clientId: settings.client_id, clientSecret: settings.client_secret, redirectUri: settings.redirect_uri }));
app.get('/secret', (req, res) => res.end());
app.get('/danger', stepUp(), (req, res) => res.end());
app.get('/pay', stepUp({ confirm: 'Pay 5 EUR' }), (req, res) => res.end());
const server = app.listen(0, '127.0.0.1');
await new Promise((resolve) => server.once('listening', resolve));
const status = async (path) => (await send(`http://127.0.0.1:${server.address().port}${path}`)).status;

session = kept.express;
assert.deepEqual([await status('/secret'), await status('/danger'), await status('/pay')], [200, 200, 401]);
session = kept.held;
assert.equal(await status('/secret'), 401);
assert.equal(await status(`/mfa/callback?${new URLSearchParams({ state: kept.state, code: 'a code', iss: settings.issuer })}`), 403);
// The confirmation and the open prompt each reached the service with their own code and verifier.
assert.deepEqual(asked, [['a code', 'a verifier'], ['a code', 'a verifier']]);
server.closeAllConnections();
server.close();
