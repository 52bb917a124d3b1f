AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: The API of a single-page app, open only to users who have passed a second factor

Parameters:
  MfaIssuer:
    Description: The output ApiUrl of the MFA stack.
    Type: String
  MfaClientId:
    Description: From `mfa app create NAME --public --redirect-uri URI`.
    Type: String
  AppOrigin:
    Description: Where the app's page is, such as https://app.example.com.
    Type: String

Resources:
  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      # If it cannot reach the issuer, the gateway would otherwise only warn, and drop the routes.
      FailOnWarnings: true
      CorsConfiguration:
        AllowOrigins: [!Ref AppOrigin]
        AllowHeaders: [Authorization]
        AllowMethods: [GET]
      Auth:
        DefaultAuthorizer: Mfa
        Authorizers:
          Mfa:
            IdentitySource: $request.header.Authorization
            JwtConfiguration:
              issuer: !Ref MfaIssuer
              audience: [!Ref MfaClientId]
            # Without a scope, the gateway would take ID tokens, and users with no factor.
            AuthorizationScopes: [aal2]

  Hello:
    Type: AWS::Serverless::Function
    Properties:
      Runtime: python3.13
      Handler: index.handler
      InlineCode: |
        def handler(event, context):
            # `sub` is the user's `sub` in Cognito.
            return {"hello": event["requestContext"]["authorizer"]["jwt"]["claims"]["sub"]}
      Events:
        Hello: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: /hello}}

Outputs:
  HelloUrl:
    Description: It answers 200 to the access token of a user who has passed, and 401 or 403 to any other.
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/hello
