import NextAuth from 'next-auth';
import { authOptions } from '../../../../auth.js';

const handler = NextAuth(authOptions);
export { handler as GET, handler as POST };
