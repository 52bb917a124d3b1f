// It signs in at Cognito, and calls the API with Cognito's access token. mfa.js is the browser wrapper.

import { apiUrl, clientId, cognitoUrl } from './config.js';
import { mfaFetch } from './mfa.js';

const api = mfaFetch({ redirectUri: `${apiUrl}/mfa/callback`, onSignOut: signOut });
const find = (selector) => document.querySelector(selector);
const say = (text) => (find('[role=status]').textContent = text);

async function call(path, body) {
  const headers = { Authorization: `Bearer ${sessionStorage.token}` };
  const reply = await api(apiUrl + path, { method: body ? 'POST' : 'GET', headers, body: body && JSON.stringify(body) });
  if (reply.status === 401) await signOut(); // the token has expired
  if (!reply.ok) throw new Error(`The API answered ${reply.status}.`);
  return reply.json();
}

async function signIn({ username, password }) {
  const reply = await fetch(cognitoUrl, {
    method: 'POST',
    headers: { 'Content-Type': 'application/x-amz-json-1.1', 'X-Amz-Target': 'AWSCognitoIdentityProviderService.InitiateAuth' },
    body: JSON.stringify({ AuthFlow: 'USER_PASSWORD_AUTH', ClientId: clientId, AuthParameters: { USERNAME: username.value, PASSWORD: password.value } }),
  });
  if (!reply.ok) throw new Error('The name or the password is wrong.');
  sessionStorage.token = (await reply.json()).AuthenticationResult.AccessToken;
  await show();
}

async function signOut() {
  sessionStorage.clear();
  await api.signOut();
  location.reload();
}

/** The confirmation leaves the page, so the amount is kept for the second press. */
async function pay({ amount }) {
  sessionStorage.amount = amount.value;
  say(`${(await call('/api/payout', { amount: amount.value })).paid} EUR were paid out.`);
  amount.value = sessionStorage.amount = '';
}

async function show() {
  find('#login').hidden = Boolean(sessionStorage.token);
  if (!sessionStorage.token) return;
  find('#home h1').textContent = `Hello, ${(await call('/api/hello')).name}`;
  find('#payout').amount.value = sessionStorage.amount ?? '';
  find('#home').hidden = false;
}

const handling = (work) => (event) => {
  event?.preventDefault();
  work(event?.target).catch((error) => say(error.message));
};
find('#login').onsubmit = handling(signIn);
find('#payout').onsubmit = handling(pay);
find('#settings').onclick = handling(async () => api.open((await call('/api/settings')).url));
find('#leave').onclick = handling(signOut);
handling(show)();
