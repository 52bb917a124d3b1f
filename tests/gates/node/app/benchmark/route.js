// A Next.js app's own tests, as docs/gate-testing.md has them, and a benchmark.

import { encode } from 'next-auth/jwt';
import { mfa } from 'serverless-mfa-client/next';
import { passedToken } from 'serverless-mfa-client/testing';

export const dynamic = 'force-dynamic';

export async function GET() {
  const token = await encode({ token: await passedToken({ sub: '1', name: 'ann' }), secret: process.env.NEXTAUTH_SECRET });
  const cookie = `next-auth.session-token=${token}`;
  const [proxy, request, times] = [mfa(), new Request('http://localhost/secret', { headers: { cookie } }), []];
  for (let round = 0; round < 15; round += 1) {
    const start = performance.now();
    for (let count = 0; count < 200; count += 1) if ((await proxy(request)).status !== 200) throw new Error('held');
    times.push((performance.now() - start) / 200);
  }
  return Response.json({ cookie, milliseconds: times.sort((one, other) => one - other)[7] });
}
