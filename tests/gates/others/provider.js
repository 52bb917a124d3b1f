// `provider.js PORT REDIRECT_URI`: an OAuth provider on loopback.

import Provider from 'oidc-provider';

const [port, redirectUri] = process.argv.slice(2);
const provider = new Provider(`http://localhost:${port}`, {
  clients: [{ client_id: 'app', client_secret: 'made up', redirect_uris: [redirectUri] }],
  claims: { profile: ['name'], email: ['email'] },
  conformIdTokenClaims: false,
  findAccount: (_, id) => ({ accountId: id, claims: () => ({ sub: id, name: id, email: `${id}@example.com` }) }),
});
provider.listen(port, '127.0.0.1', () => console.log('listening'));
