import { mfa } from 'serverless-mfa-client/next';
import { ownPage } from './pages.js';

export default mfa({ exempt: ['/open', '/ran'], page: ownPage, cookieSameSite: 'strict', required: (token) => (token.name === 'user9' ? undefined : token.name.endsWith('7')) });
