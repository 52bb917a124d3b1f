const { mfa } = require('serverless-mfa-client/express');
const { passHeader } = require('serverless-mfa-client/testing');

test('the gate loads, and can seal', async () => {
  expect(mfa({ user: () => null }).gate.settingsUrl()).toContain('?settings=1');
  expect((await passHeader(1))['MFA-Pass']).toMatch(/^eyJ/);
});
