export { siteAnswer as GET } from '../../../tokens.js';
