// Better Auth with passwords. With HANDLER_FIRST, in the order that cannot work.

import { betterAuth } from 'better-auth';
import { memoryAdapter } from 'better-auth/adapters/memory';
import express from 'express';

const app = express();
const auth = betterAuth({
  baseURL: process.env.NEXTAUTH_URL,
  secret: process.env.NEXTAUTH_SECRET,
  database: memoryAdapter({ user: [], session: [], account: [], verification: [] }),
  emailAndPassword: { enabled: true },
  telemetry: { enabled: false },
});
if (process.env.HANDLER_FIRST) app.all('/api/auth/*splat', toNodeHandler(auth));
// recipe: gate-recipes.md Better Auth
app.get('/secret', async (req, res) => res.send(`Secret of ${(await user(req))?.email}`));
app.listen(Number(process.argv[2]), '127.0.0.1');
