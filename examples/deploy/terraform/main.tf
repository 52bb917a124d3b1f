# serverless-mfa as a CloudFormation stack, with the settings of an app that uses it.

terraform {
  required_providers {
    aws = { source = "registry.terraform.io/hashicorp/aws", version = "~> 6.0" }
  }
}

variable "mfa_template_url" {
  description = "What `make package` printed."
  type        = string
}

resource "aws_cloudformation_stack" "mfa" {
  name         = "mfa-by-terraform"
  template_url = var.mfa_template_url
  parameters   = jsondecode(file("${path.module}/../parameters.json"))
  capabilities = ["CAPABILITY_IAM", "CAPABILITY_AUTO_EXPAND"]

  # A new stack would have a new, empty table.
  lifecycle { prevent_destroy = true }
}

output "MfaStack" { value = aws_cloudformation_stack.mfa.name }
output "MfaIssuer" { value = aws_cloudformation_stack.mfa.outputs["ApiUrl"] }

# As ../apps.toml declares them. The secret itself stays out of Terraform's state.
output "MfaClientId" { value = "shop" }
output "MfaSecretId" { value = "shop/mfa" }
