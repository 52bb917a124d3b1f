import { mfa } from 'serverless-mfa-client/next';
import { ownPage } from './pages.js';

export default mfa({ exempt: ['/open', '/ran'], page: ownPage });
