import { createHash, timingSafeEqual } from 'node:crypto';
import Credentials from 'next-auth/providers/credentials';

const digest = (text) => createHash('sha256').update(text).digest();

export const authOptions = {
  providers: [
    Credentials({
      credentials: { username: { label: 'Name' }, password: { label: 'Password', type: 'password' } },
      authorize({ username, password }) {
        const isRight = username === 'ann' && timingSafeEqual(digest(password), digest(process.env.ANNS_PASSWORD));
        return isRight ? { id: '1', name: 'ann' } : null;
      },
    }),
  ],
};
