// This file is all that the gate needs. It has no matcher, so that it sees every request.

import { mfa } from 'serverless-mfa-client/next';

export default mfa();
