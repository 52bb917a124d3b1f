// Auth.js 5 with an OAuth provider. With NAIVE its ids do not last, and with DATABASE its sessions are in one.

import NextAuth from 'next-auth';
import { provider } from '../oauth.js';

const rows = (globalThis.rows ??= new Map());
const adapter = {
  createUser: (user) => rows.set(user.id, user) && user,
  createSession: (session) => rows.set(session.sessionToken, session) && session,
  getSessionAndUser: (token) => (rows.has(token) ? { session: rows.get(token), user: rows.get(rows.get(token).userId) } : null),
  ...Object.fromEntries(['getUser', 'getUserByEmail', 'getUserByAccount', 'updateUser', 'linkAccount', 'updateSession', 'deleteSession'].map((name) => [name, () => null])),
};
const jwt = ({ token, account }) => (account && !process.env.NAIVE ? { ...token, sub: account.providerAccountId } : token);
const inDatabase = { adapter, cookies: { sessionToken: { name: 'shop', options: { httpOnly: true, path: '/' } } } };

export const { auth, handlers } = NextAuth({ providers: [provider], trustHost: true, ...(process.env.DATABASE ? inDatabase : { callbacks: { jwt } }) });
