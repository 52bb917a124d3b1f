import { stepUp } from 'serverless-mfa-client/next';

const amountOf = async (request) => Number((await request.formData()).get('amount'));

async function payOut(request) {
  return new Response(null, { status: 303, headers: { Location: `/?paid=${await amountOf(request)}` } });
}

export const POST = stepUp(payOut, { confirm: async (request) => `Pay out ${await amountOf(request)} EUR` });
