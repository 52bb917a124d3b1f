AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: serverless-mfa as a nested application, with the settings of an app that uses it

Resources:
  Mfa:
    Type: AWS::Serverless::Application
    Properties:
      # Put here what `make package` printed. SAM takes no parameter in this place.
      Location: https://s3.eu-west-1.amazonaws.com/acme-templates/serverless-mfa/template.json
      # Keep ../parameters.json the same, for `mfa check-parameters`.
      Parameters:
        ServiceName: Acme
        RequireMfa: operators
        LogRetentionDays: "90"

Outputs:
  MfaStack:
    Value: !GetAtt Mfa.Outputs.StackName
  MfaIssuer:
    Value: !GetAtt Mfa.Outputs.ApiUrl
  # As ../apps.toml declares them.
  MfaClientId:
    Value: shop
  MfaSecretId:
    Value: shop/mfa
