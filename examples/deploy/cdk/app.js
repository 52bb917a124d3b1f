// serverless-mfa as a nested stack, with the settings of an app that uses it.

import { readFileSync } from 'node:fs';
import { App, CfnOutput, CfnStack, Stack } from 'aws-cdk-lib';

const app = new App();
const stack = new Stack(app, 'mfa-by-the-cdk');

const mfa = new CfnStack(stack, 'Mfa', {
  templateUrl: app.node.getContext('mfaTemplateUrl'), // what `make package` printed
  parameters: JSON.parse(readFileSync(new URL('../parameters.json', import.meta.url), 'utf8')),
});

new CfnOutput(stack, 'MfaStack', { value: mfa.getAtt('Outputs.StackName').toString() });
new CfnOutput(stack, 'MfaIssuer', { value: mfa.getAtt('Outputs.ApiUrl').toString() });
// As ../apps.toml declares them.
new CfnOutput(stack, 'MfaClientId', { value: 'shop' });
new CfnOutput(stack, 'MfaSecretId', { value: 'shop/mfa' });
