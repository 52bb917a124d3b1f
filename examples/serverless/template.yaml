AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: A single-page app's API behind Cognito, whose tokens are useless without a second factor

Parameters:
  MfaIssuer:
    Description: The output ApiUrl of the MFA stack.
    Type: String
  MfaClientId:
    Description: From `mfa app create`.
    Type: String
  MfaSecretId:
    Description: The secret in Secrets Manager that holds the app's client secret.
    Type: String
  PageOrigin:
    Description: Where the page is, such as https://app.example.com.
    Type: String
  Architecture:
    Description: That for which build.sh has run.
    Type: String
    Default: arm64

Resources:
  Users:
    Type: AWS::Cognito::UserPool
    Properties:
      AdminCreateUserConfig: {AllowAdminCreateUserOnly: true}

  Page:
    Type: AWS::Cognito::UserPoolClient
    Properties:
      UserPoolId: !Ref Users
      ExplicitAuthFlows: [ALLOW_USER_PASSWORD_AUTH, ALLOW_REFRESH_TOKEN_AUTH]
      PreventUserExistenceErrors: ENABLED

  # Not AWS::Serverless::HttpApi: that depends on the function, whose settings name the API.
  Api:
    Type: AWS::ApiGatewayV2::Api
    Properties:
      Name: !Ref AWS::StackName
      ProtocolType: HTTP
      CorsConfiguration:
        AllowOrigins: [!Ref PageOrigin]
        AllowMethods: [GET, POST]
        AllowHeaders: [Authorization, MFA-Pass]
        ExposeHeaders: [MFA-Pass]
        MaxAge: 600

  Stage:
    Type: AWS::ApiGatewayV2::Stage
    Properties: {ApiId: !Ref Api, StageName: $default, AutoDeploy: true}

  Authorizer:
    Type: AWS::ApiGatewayV2::Authorizer
    Properties:
      ApiId: !Ref Api
      Name: Cognito
      AuthorizerType: JWT
      IdentitySource: [$request.header.Authorization]
      JwtConfiguration:
        Issuer: !Sub https://cognito-idp.${AWS::Region}.amazonaws.com/${Users}
        Audience: [!Ref Page]

  Integration:
    Type: AWS::ApiGatewayV2::Integration
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt Function.Arn
      PayloadFormatVersion: "2.0"

  ReadRoute:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: GET /api/{name}
      Target: !Sub integrations/${Integration}
      AuthorizationType: JWT
      AuthorizerId: !Ref Authorizer
      AuthorizationScopes: [aws.cognito.signin.user.admin]

  WriteRoute:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: POST /api/{name}
      Target: !Sub integrations/${Integration}
      AuthorizationType: JWT
      AuthorizerId: !Ref Authorizer
      AuthorizationScopes: [aws.cognito.signin.user.admin]

  # The gate's own. A browser comes here without a token.
  CallbackRoute:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /mfa/callback
      Target: !Sub integrations/${Integration}

  Permission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref Function
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*

  Function:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: .build/function
      Handler: app.handler
      Runtime: python3.13
      Architectures: [!Ref Architecture]
      MemorySize: 512
      Timeout: 20
      Environment:
        Variables:
          MFA_TOKENS: hold
          MFA_ISSUER: !Ref MfaIssuer
          MFA_CLIENT_ID: !Ref MfaClientId
          MFA_CLIENT_SECRET: !Sub "{{resolve:secretsmanager:${MfaSecretId}}}"
          MFA_REDIRECT_URI: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/mfa/callback
          MFA_ORIGINS: !Ref PageOrigin

Outputs:
  ApiUrl:
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  UserPoolId:
    Value: !Ref Users
  ClientId:
    Value: !Ref Page
