// A token login, and the routes that the APIs under test have in common.

import jwt from 'jsonwebtoken';
import { NAMES, PASSWORD, member } from './pages.js';

export const secret = 'for tests, and long enough to sign a token with';
export const ran = (globalThis.ran ??= []);
export const origin = (process.env.MFA_ORIGINS ?? '').split(' ')[0];
export const nameOf = (claims) => NAMES[claims.sub - 1];
export const claimsOf = (token) => jwt.verify(token, secret, (error, claims) => claims);

/** For a sign-in or a refresh. */
export function issued({ username, password, refresh }) {
  const claims = refresh ? claimsOf(refresh) : password === PASSWORD && { sub: String(member(username).id), sid: crypto.randomUUID() };
  const token = jwt.sign({ sub: claims.sub, sid: claims.sid, jti: crypto.randomUUID() }, secret, { noTimestamp: true });
  return { access: token, refresh: token };
}

/** The whole API, for a framework that has standard Requests. */
export async function answer(request, context, gate, claims) {
  const { pathname, searchParams } = new URL(request.url);
  if (pathname === '/ran') return new Response(ran.join(' '));
  if (!pathname.startsWith('/api/')) return Response.json(issued(Object.fromEntries(await request.formData())));
  if (!claims) return new Response(null, { status: 401 });
  const amount = searchParams.get('amount');
  const routes = {
    data: () => new Response(`Secret of ${nameOf(claims)}`),
    write: () => new Response(String(ran.push('wrote'))),
    danger: async () => (await gate.stepUp(request, context)) ?? new Response('Danger'),
    pay: async () => (await gate.stepUp(request, context, { confirm: `Pay ${amount} EUR` })) ?? new Response(ran.push(amount) && 'Paid'),
    link: async () => Response.json({ url: await gate.settingsUrl(request, context) }),
  };
  return routes[pathname.slice('/api/'.length)]();
}

/** The same token, in a cookie. */
export function currentUser(request) {
  const claims = claimsOf(/auth=([^;]*)/.exec(request.headers.get('cookie') ?? '')?.[1]);
  return claims && { id: claims.sub, name: nameOf(claims), login: claims.sid };
}

/** A whole site with that cookie. */
export function siteAnswer(request) {
  const [name, user] = [new URL(request.url).searchParams.get('as'), currentUser(request)];
  if (!name) return new Response(user ? `Secret of ${user.name}` : 'Nobody');
  return new Response(null, { status: 303, headers: { Location: '/secret', 'Set-Cookie': `auth=${issued({ username: name, password: PASSWORD }).access}; Path=/` } });
}
