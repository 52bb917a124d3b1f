import { mfa } from 'serverless-mfa-client/next';
import { auth } from './auth.js';

const gate = mfa();
export default process.env.DATABASE ? gate : auth((request) => gate(request));
