import { getToken } from 'next-auth/jwt';
import { stepUp } from 'serverless-mfa-client/next';
import { html, ran } from '../../auth.js';
import { PAYOUT, page } from '../../pages.js';

const danger = stepUp(() => html(page('Danger')));

export async function GET(request) {
  const path = request.nextUrl.pathname;
  if (path === '/danger') return danger(request);
  if (path === '/pay') return html(PAYOUT);
  if (path === '/ran') return html(ran.join(' '));
  if (/sign-off|logout/.test(path)) ran.push('acted');
  const token = await getToken({ req: request });
  return token ? html(page(`Secret of ${token.name}`)) : new Response('Nobody', { status: 403 });
}

export const POST = stepUp(
  async (request) => {
    const amount = (await request.formData()).get('amount');
    ran.push(amount);
    return html(page(`Paid ${amount}`));
  },
  { confirm: async (request) => `Pay ${(await request.formData()).get('amount')} EUR` },
);
