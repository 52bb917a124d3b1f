// Hono with its own JWT middleware.

import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { cors } from 'hono/cors';
import { answer, origin, secret } from './tokens.js';

const app = new Hono();
const options = { required: () => (process.env.REQUIRED ? null : false), machine: (request, c) => c.get('jwtPayload').sub === '2' };
app.use(cors({ origin }));
// recipe: gate-recipes.md Hono
app.all('*', (c) => answer(c.req.raw, c, gate, c.get('jwtPayload')));
serve({ fetch: app.fetch, hostname: '127.0.0.1', port: Number(process.argv[2]) });
