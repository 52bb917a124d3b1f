// It compiles only if the packed types are found, and mean something.

import { Users } from 'serverless-mfa-client';
import { mfa, stepUp } from 'serverless-mfa-client/express';

const middleware = mfa({ user: (req) => req.session.userId, exempt: ['/health'] });
export const link: string = middleware.gate.settingsUrl('/');
export const blocked: Promise<boolean | undefined> = new Users().get(42).then((user) => user?.blocked);
// @ts-expect-error: the text is no number
stepUp({ confirm: 5 });
