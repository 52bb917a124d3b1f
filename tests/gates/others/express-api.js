// express-jwt on each route, after the gate. With EXPRESS_4, passport-jwt for all routes, before it.

import cors from 'cors';
import express5 from 'express';
import express4 from 'express4';
import { expressjwt } from 'express-jwt';
import passport from 'passport';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { mfa, stepUp } from 'serverless-mfa-client/express';
import { issued, nameOf, origin, ran, secret } from './tokens.js';

const express = process.env.EXPRESS_4 ? express4 : express5;
const [app, api] = [express(), express.Router()];
const claimsOf = (req) => req.auth ?? req.user;
function required() {
  if (process.env.REQUIRED === 'error') throw new Error('The lookup failed.');
  return process.env.REQUIRED ? undefined : false;
}
const gate = mfa({ required, machine: (req) => claimsOf(req).sub === '2' });
const checked = process.env.EXPRESS_4 ? [] : [expressjwt({ secret, algorithms: ['HS256'] })];

app.use(cors({ origin }), express.urlencoded({ extended: false }));
if (process.env.EXPRESS_4) {
  passport.use(new Strategy({ secretOrKey: secret, jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken() }, (claims, done) => done(null, claims)));
  const refusing = passport.authenticate('jwt', { session: false });
  app.use((req, res, next) => (['/token', '/refresh', '/ran'].includes(req.path) ? next() : refusing(req, res, next)));
}
app.use(gate);
app.post(['/token', '/refresh'], (req, res) => res.json(issued(req.body)));
app.get('/ran', (req, res) => res.send(ran.join(' ')));
api.get('/data', checked, (req, res) => res.send(`Secret of ${nameOf(claimsOf(req))}`));
const secretOf = (req, res) => res.send(`Secret of ${nameOf(claimsOf(req))}`);
api.get('/lenient', checked, (req, res, next) => next(), (error, req, res, next) => next(), secretOf);
api.post('/write', checked, (req, res) => res.json(ran.push('wrote')));
api.get('/danger', checked, stepUp(), (req, res) => res.send('Danger'));
api.post('/pay', checked, stepUp({ confirm: (req) => `Pay ${req.query.amount} EUR` }), (req, res) => res.send(ran.push(req.query.amount) && 'Paid'));
api.get('/link', checked, async (req, res) => res.json({ url: await gate.settingsUrl(req) }));
api.post('/wrapped', (req, res) => {
  req.user = { sub: '1' }; // as a guard would, with no step between it and its handler
  res.send('Secret');
});
api.get('/nested', (req, res, next) => Object.assign(req, { auth: { user: { id: 1 }, iat: 1 } }) && next(), (req, res) => res.json(ran.push('nested')));
app.use('/api', api);
app.listen(Number(process.argv[2]), '127.0.0.1');
