import { Users } from 'serverless-mfa-client';
import { mfa } from 'serverless-mfa-client/express';

declare const console: { log(text: string): void };
// @ts-expect-error: so the types were found
const wrong = () => mfa({ exempt: 5 });
console.log([typeof Users, typeof mfa, typeof wrong].join(' '));
