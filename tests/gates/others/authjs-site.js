// Auth.js with an OAuth provider and no database. With NAIVE, without the recipe's callbacks.

import express from 'express';
import { provider } from './oauth.js';

const app = express();
const config = { providers: [provider], trustHost: true, secret: process.env.NEXTAUTH_SECRET };
// recipe: gate-recipes.md Auth.js with Express
if (process.env.NAIVE) config.callbacks = { session: ({ session, token }) => ({ ...session, user: { ...session.user, id: token.sub } }) };
app.get('/secret', async (req, res) => res.send(`Secret of ${(await getSession(req, config))?.user.name}`));
app.listen(Number(process.argv[2]), '127.0.0.1');
