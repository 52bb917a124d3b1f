// Auth.js's settings for npm's oidc-provider, which the tests start. It takes any name and password.

export const provider = { id: 'other', name: 'Other', type: 'oidc', issuer: process.env.PROVIDER, clientId: 'app', clientSecret: 'made up' };
