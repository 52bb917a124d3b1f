// Runs cdk-nag on a template, with the suppressions of its resources' Metadata. Run it in the CDK example's folder.

const { App, Stack, Validations, cloudformation_include: include } = require('aws-cdk-lib');
const { AwsSolutionsChecks } = require('cdk-nag');

const [templateFile, outdir, suppress] = process.argv.slice(2);
const app = new App({ outdir });
const included = new include.CfnInclude(new Stack(app, 'Scanned'), 'Template', { templateFile });
for (const [name, resource] of Object.entries(require(templateFile).Resources)) {
  const rules = suppress === 'suppress' ? (resource.Metadata?.cdk_nag?.rules_to_suppress ?? []) : [];
  Validations.of(included.getResource(name)).acknowledge(...rules);
}
Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
app.synth();
