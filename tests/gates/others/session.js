// A login that takes any name.

import session from 'express-session';
import { member } from './pages.js';

export const sessions = session({ secret: crypto.randomUUID(), resave: false, saveUninitialized: false });

export function signIn(req, res) {
  Object.assign(req.session, { userId: member(req.query.as).id, name: req.query.as });
  res.redirect('/secret');
}
