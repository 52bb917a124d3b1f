import { getServerSession } from 'next-auth';
import Credentials from 'next-auth/providers/credentials';
import { PASSWORD, member } from './pages.js';

export const authOptions = {
  providers: [
    (Credentials.default ?? Credentials)({
      credentials: { username: { label: 'Name' }, password: { label: 'Password' } },
      authorize: ({ username, password }) => (password === PASSWORD ? { id: String(member(username).id), name: username } : null),
    }),
  ],
  cookies: { sessionToken: { name: 'next-auth.session-token', options: { httpOnly: true, sameSite: 'strict', path: '/' } } },
  // As many apps have it: whatever the browser sends to `update()` goes into the token.
  callbacks: { jwt: ({ token, session }) => ({ ...token, ...session }) },
};

export const who = async () => (await getServerSession(authOptions))?.user.name;
export const html = (text) => new Response(text, { headers: { 'Content-Type': 'text/html' } });
export const ran = (globalThis.ran ??= []);
