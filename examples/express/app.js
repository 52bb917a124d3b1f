// An Express app with Passport. The lines marked "MFA" are all that the gate needs.

import { randomBytes, scryptSync, timingSafeEqual } from 'node:crypto';
import express from 'express';
import session from 'express-session';
import passport from 'passport';
import { Strategy } from 'passport-local';
import { mfa, stepUp } from 'serverless-mfa-client/express'; // MFA

const password = randomBytes(9).toString('base64url');
const salt = randomBytes(16);
const users = [{ id: 1, username: 'ann', hash: scryptSync(password, salt, 32) }];

passport.use(
  new Strategy((username, typed, done) => {
    const user = users.find((each) => each.username === username);
    done(null, user && timingSafeEqual(user.hash, scryptSync(typed, salt, 32)) ? user : false);
  }),
);
passport.serializeUser((user, done) => done(null, user.id));
passport.deserializeUser((id, done) => done(null, users.find((each) => each.id === id) ?? false));

const app = express();
app.use(express.urlencoded());
app.use(session({ secret: randomBytes(32).toString('hex'), resave: false, saveUninitialized: false, cookie: { sameSite: 'lax' } }));
app.use(passport.session());
app.use(mfa()); // MFA

const signIn = `<h1>Sign in</h1>
  <form method="post" action="/login">
    <label>Name <input name="username"></label>
    <label>Password <input name="password" type="password"></label>
    <button>Sign in</button>
  </form>`;

const account = (user) => `<h1>Hello, ${user.username}</h1>
  <form method="post" action="/payout">
    <label>Amount <input name="amount" type="number" min="1" max="1000" required></label>
    <button>Send a payout</button>
  </form>
  <p><a href="/mfa/callback?settings=1">Two-factor settings</a></p>
  <form method="post" action="/logout"><button>Sign out</button></form>`;

app.get('/', (req, res) => {
  const message = req.session.messages?.pop() ?? '';
  res.send(`<!doctype html><html lang="en"><link rel="icon" href="data:,"><title>Express example</title>
    <main><p role="status">${message}</p>${req.user ? account(req.user) : signIn}</main>`);
});

const outcomes = { successRedirect: '/', failureRedirect: '/', failureMessage: 'The name or the password is wrong.' };
app.post('/login', passport.authenticate('local', outcomes));

app.post('/logout', (req, res, next) => req.logout((error) => (error ? next(error) : res.redirect('/'))));

const confirmed = stepUp({ confirm: (req) => `Pay out ${Number(req.body.amount)} EUR` }); // MFA, if you like
app.post('/payout', confirmed, (req, res) => {
  req.session.messages = [`${Number(req.body.amount)} EUR were paid out.`];
  res.redirect('/');
});

const port = Number(process.env.PORT);
app.listen(port, '127.0.0.1', () => console.log(`http://localhost:${port}/ Sign in as ann, with the password ${password}`));
