import { siteAnswer } from '../../../tokens.js';

export const GET = ({ request }) => siteAnswer(request);
