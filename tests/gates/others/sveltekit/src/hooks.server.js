import { claimsOf, origin } from '../../tokens.js';

const options = { required: () => (process.env.REQUIRED ? null : false), machine: (request, { locals }) => locals.claims.sub === '2' };

async function authenticate({ event, resolve }) {
  event.locals.claims = claimsOf(event.request.headers.get('authorization')?.split(' ')[1]);
  const response = event.request.method === 'OPTIONS' ? new Response() : await resolve(event);
  response.headers.set('Access-Control-Allow-Origin', origin);
  response.headers.set('Access-Control-Allow-Headers', 'Authorization, MFA-Pass');
  return response;
}

// recipe: gate-recipes.md SvelteKit
