// React Router's own server-side router, with its middleware.

import { serve } from '@hono/node-server';
import { createStaticHandler } from 'react-router';
import { currentUser, siteAnswer } from './tokens.js';

// recipe: gate-recipes.md React Router
const children = [{ path: 'mfa/callback', loader: () => null }, { path: ':name', loader: ({ request }) => siteAnswer(request) }];
const router = createStaticHandler([{ path: '/', middleware, children }]);
const fetch = (request) => router.queryRoute(request, { generateMiddlewareResponse: (query) => query(request) });
serve({ fetch, hostname: '127.0.0.1', port: Number(process.argv[2]) });
