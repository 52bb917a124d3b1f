// Its paths are from the root of the checkout, where `make lint` runs ESLint.

import js from '@eslint/js';
import globals from 'globals';

const IN_A_BROWSER = ['layers/mfa/mfa_core/page/**/*.js', 'clients/node/src/browser.js'];

export default [
  { ignores: ['**/bundles/'] },
  js.configs.recommended,
  { rules: { eqeqeq: ['error', 'smart'], 'no-shadow': 'error', 'no-var': 'error', 'prefer-const': 'error' } },
  { ignores: IN_A_BROWSER, languageOptions: { globals: globals.nodeBuiltin } },
  { files: IN_A_BROWSER, languageOptions: { globals: globals.browser } },
];
