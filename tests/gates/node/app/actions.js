'use server';

import { redirect } from 'next/navigation';
import { requireStepUp } from 'serverless-mfa-client/next';
import { ran, who } from '../auth.js';

export async function act() {
  ran.push(`acted-as-${await who()}`);
}

export async function transfer() {
  await requireStepUp({ confirm: 'Transfer it all' });
  ran.push('transferred');
  redirect('/ran');
}
