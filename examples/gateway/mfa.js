// For the single-page app: from Cognito's ID token to the access token that the API takes.

import * as oidc from 'openid-client';

export function connect(issuer, clientId) {
  const execute = new URL(issuer).hostname === 'localhost' ? [oidc.allowInsecureRequests] : [];
  return oidc.discovery(new URL(issuer), clientId, undefined, oidc.None(), { execute });
}

/** After the user has signed in at Cognito. */
export async function begin(config, idToken, redirectUri) {
  const [state, nonce, verifier] = [oidc.randomState(), oidc.randomNonce(), oidc.randomPKCECodeVerifier()];
  sessionStorage.setItem('mfa', JSON.stringify({ expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier }));
  const pkce = { code_challenge: await oidc.calculatePKCECodeChallenge(verifier), code_challenge_method: 'S256' };
  const form = { redirect_uri: redirectUri, scope: 'openid aal2', id_token_hint: idToken, state, nonce, ...pkce };
  location.assign(await oidc.buildAuthorizationUrlWithPAR(config, form));
}

/** At the redirect URI. Resolves to the token for `Authorization: Bearer`. */
export async function finish(config, cognitoSub) {
  const checks = JSON.parse(sessionStorage.getItem('mfa'));
  sessionStorage.removeItem('mfa');
  if (!checks) throw new Error('This tab began no prompt.');
  const tokens = await oidc.authorizationCodeGrant(config, new URL(location.href), checks);
  if (tokens.claims().sub !== cognitoSub) throw new Error('The prompt was for another user.');
  return tokens.access_token;
}
