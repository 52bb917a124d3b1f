// Passport over express-session or, with PLAIN, plain sessions in a cookie.

import cookieSession from 'cookie-session';
import express from 'express';
import session from 'express-session';
import helmet from 'helmet';
import passport from 'passport';
import { Strategy } from 'passport-local';
import { hasPassed, mfa, stepUp } from 'serverless-mfa-client/express';
import { LEAVE, LOGIN, NAMES, PASSWORD, PAYOUT, WORKER, member, ownPage, page } from './pages.js';

const { PLAIN, EXPIRY } = process.env;
const secret = process.env.SESSION_SECRET ?? crypto.randomUUID();
const marked = { expired: new Set(), staff: new Set(), unknown: new Set() };
const isStaff = (name) => (marked.unknown.has(name) ? undefined : marked.staff.has(name));
const options = { exempt: ['/open', '/ran', '/leave'], page: ownPage, required: (user) => isStaff(user.name ?? user.username) };
const who = (req) => (PLAIN ? req.session.name : req.user?.username);
const expiry = (req, res, next) => (marked.expired.has(who(req)) && req.path !== '/files/new-password' ? res.redirect('/files/new-password') : next());
const ran = [];
export const app = express();

let gate;
app.use(helmet({ contentSecurityPolicy: { directives: { upgradeInsecureRequests: null } }, referrerPolicy: { policy: 'same-origin' } }));
app.use(express.urlencoded());
if (PLAIN) {
  app.use(cookieSession({ secret, sameSite: 'strict' }));
  const user = ({ session: { name, admin } }) => name && { id: member(name).id, name, subject: admin };
  gate = mfa({ ...options, user });
} else {
  passport.use(new Strategy((name, password, done) => done(null, password === PASSWORD && member(name))));
  passport.serializeUser((user, done) => done(null, user.id));
  passport.deserializeUser((id, done) => done(null, member(NAMES[id - 1])));
  app.use(session({ secret, resave: false, saveUninitialized: true, cookie: { sameSite: 'strict' } }), passport.session());
  gate = mfa(options);
}
// A sign-in that the gate never sees: this middleware answers before it.
app.use('/quietly', (req, res) => signIn(req, req.query.user, () => res.end()));
app.use('/socket', (req, res) => res.send(String(hasPassed(req.session))));
if (EXPIRY === 'before') app.use(expiry);
app.use(gate);
if (EXPIRY === 'after') app.use(expiry);

const showSecret = (req, res) => (who(req) ? res.send(page(`Secret of ${who(req)}`)) : res.redirect('/login'));

function signIn(req, name, done) {
  if (!PLAIN) return req.login(member(name), { keepSessionInfo: true }, done);
  req.session.name = name;
  return done();
}

app.get('/', (req, res) => res.send(page('Home')));
app.get('/leave', (req, res) => res.send(LEAVE));
app.get('/mark/:kind/:name', (req, res) => res.send(String(marked[req.params.kind].add(req.params.name))));
app.get('/resolvers', (req, res) => {
  const resolve = () => gate.requirePassed(req).then(() => ran.push('resolved'), () => {}).then(() => res.end());
  return req.query.user ? signIn(req, req.query.user, resolve) : resolve();
});
app.get('/worker.js', (req, res) => res.type('js').send(WORKER));
app.get('/open', (req, res) => res.send(page('Open')));
app.get('/ran', (req, res) => res.send(ran.join(' ')));
app.get('/login', (req, res) => res.send(LOGIN));
app.get('/pay', (req, res) => res.send(PAYOUT));
if (PLAIN) app.post('/login', (req, res) => signIn(req, req.body.username, () => res.redirect('/secret')));
else app.post('/login', passport.authenticate('local', { successRedirect: '/secret', keepSessionInfo: true }));
app.post('/logout', (req, res) => {
  if (!PLAIN) return req.logout(() => res.redirect('/'));
  delete req.session.name;
  return res.redirect('/');
});
app.get(['/secret', '/api/data', '/files/:name'], showSecret);
app.get('/magic', (req, res, next) => signIn(req, req.query.user, next), showSecret);
app.get('/stream', (req, res) =>
  signIn(req, req.query.user, () => {
    res.writeHead(200, { 'X-Secret': 'Secret of' });
    res.write('Secret of ');
    setImmediate(() => res.end(who(req)));
  }),
);
app.get('/become/:name', (req, res) => {
  Object.assign(req.session, { admin: req.session.admin ? undefined : member(who(req)).id, name: req.params.name });
  res.redirect('/secret');
});
app.get(['/payroll/sign-off/', '/api/sign-off', '/admin/users/logout'], (req, res) => res.send(page(`Acted ${ran.push('acted')}`)));
app.get('/danger', stepUp(), (req, res) => res.send(page('Danger')));
app.post('/payout', stepUp({ confirm: (req) => `Pay ${req.body.amount} EUR` }), (req, res) => {
  ran.push(req.body.amount);
  res.send(page(`Paid ${req.body.amount}`));
});

if (process.argv[2]) app.listen(Number(process.argv[2]), '127.0.0.1');
