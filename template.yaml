# In order: the parameters; the table and the key ring; the layer; each function with its role; the
# alarms; and last the API, whose routes `make openapi` writes.
# `&Name` and `*Name` are YAML's anchor and alias. `sam build` writes them out for CloudFormation.
AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: serverless-mfa - TOTP, passkeys and scratch codes behind an HTTP API

Parameters:
  ServiceName:
    Description: The name that users see in their authenticator app, on the page and in mail.
    Type: String
    Default: Serverless MFA
    MinLength: 1
    MaxLength: 64
  RequireMfa:
    Description: Who can do nothing but enrol until they have a factor, and cannot turn MFA off.
    Type: String
    Default: none
    AllowedValues: [none, operators, everyone]
  RequirePasskey:
    Description: With `operators`, only a passkey opens the console and the admin routes.
    Type: String
    Default: none
    AllowedValues: [none, operators]
  AllowCodeReuse:
    Description: Accept a TOTP code more than once, for clients that depend on FreeSewing doing so.
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
  TokenLifetime:
    Description: Seconds for which a sign-in lasts.
    Type: Number
    Default: 43200
    MinValue: 60
    MaxValue: 604800
  ServePage:
    Description: Serve the account page at /.
    Type: String
    Default: "true"
    AllowedValues: ["true", "false"]
  LogoUrl:
    Description: The https address of your logo, for the pages. Empty means our shield.
    Type: String
    Default: ""
    MaxLength: 400
    AllowedPattern: ^(https://[A-Za-z0-9.-]+(:[0-9]+)?/\S*)?$
  BrandColor:
    Description: The pages' accent colour, as six or three hex digits.
    Type: String
    Default: ""
    AllowedPattern: ^(#?([0-9A-Fa-f]{3}){1,2})?$
  HelpUrl:
    Description: An https or mailto link at which users get help. Empty means none.
    Type: String
    Default: ""
    MaxLength: 400
    AllowedPattern: ^((https://|mailto:)\S+)?$
  CorsOrigins:
    Description: Comma-separated origins whose pages may call the API. No spaces.
    Type: String
    Default: ""
    AllowedPattern: ^\S*$
  DomainName:
    Description: A domain of your own for the API, the pages, the prompt's issuer and passkeys.
    Type: String
    Default: ""
    AllowedPattern: ^(([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z0-9-]{2,})?$
  CertificateArn:
    Description: The ACM certificate of DomainName, in the stack's region.
    Type: String
    Default: ""
    AllowedPattern: ^(arn:[a-z-]+:acm:\S+)?$
  HostedZoneId:
    Description: The Route 53 zone that gets DomainName's record. Empty means that you make the record.
    Type: String
    Default: ""
    AllowedPattern: ^[A-Z0-9]*$
  PublicUrl:
    Description: The address of a proxy or CDN in front, which is then the issuer and the passkeys' domain.
    Type: String
    Default: ""
    AllowedPattern: ^((https://[a-z0-9.-]+|http://localhost)(:[0-9]+)?)?$
  ProxySecretHashes:
    Description: Comma-separated SHA-256 hashes, in hex, of the X-Proxy-Secret that the proxy sends. A request without one is refused.
    Type: String
    Default: ""
    AllowedPattern: ^([0-9a-f]{64}(,[0-9a-f]{64})*)?$
  PasskeyRpId:
    Description: The domain that passkeys belong to. Empty means the API's own. Changing it orphans them.
    Type: String
    Default: ""
  PasskeyOrigins:
    Description: Comma-separated origins that may use passkeys, besides the API's own.
    Type: String
    Default: ""
  TrustedIssuer:
    Description: The exact iss of outside tokens that count as a first factor.
    Type: String
    Default: ""
  TrustedAudience:
    Description: Comma-separated audiences (for Cognito, app client ids) of those tokens.
    Type: String
    Default: ""
    AllowedPattern: ^([^\s,].*)?$
  TrustedAudienceClaim:
    Description: Comma-separated claims, one of which must hold a TrustedAudience.
    Type: String
    Default: aud
    AllowedPattern: ^[^\s,]+(, ?[^\s,]+)*$
  TrustedConditions:
    Description: Comma-separated conditions that keep guests and machines out, as claim, !claim, claim=value or claim!=value.
    Type: String
    Default: ""
    AllowedPattern: ^((![\w.:/-]+|[\w.:/-]+(!?=[^\s,='"]+)?)(, ?(![\w.:/-]+|[\w.:/-]+(!?=[^\s,='"]+)?))*)?$
  TrustedFormerIssuers:
    Description: Comma-separated earlier values of TrustedIssuer, whose users keep their accounts.
    Type: String
    Default: ""
  TrustedSubjectClaim:
    Description: The claim that identifies the user in those tokens.
    Type: String
    Default: sub
    MinLength: 1
  TrustedJwksUri:
    Description: Where the issuer's keys are. Empty means OpenID Connect discovery.
    Type: String
    Default: ""
  TrustedAlgorithms:
    Description: Comma-separated algorithms allowed with the issuer's public keys.
    Type: String
    Default: RS256,ES256
    AllowedPattern: ^((RS|PS|ES)(256|384|512)|EdDSA)(,((RS|PS|ES)(256|384|512)|EdDSA))*$
  TrustedSecretArn:
    Description: In place of public keys, the Secrets Manager secret that holds the issuer's HS256 key.
    Type: String
    Default: ""
  MailFrom:
    Description: A sender address verified in SES. Empty means no mail.
    Type: String
    Default: ""
    AllowedPattern: ^([^\s@<>]+@[^\s@<>]+)?$
  EventBusName:
    Description: The EventBridge bus that gets security events.
    Type: String
    Default: default
  HistoryDays:
    Description: Days for which an account's security history is kept.
    Type: Number
    Default: 365
    MinValue: 1
  LogRetentionDays:
    Description: Days for which logs are kept.
    Type: Number
    Default: 30
    AllowedValues: [1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 3653]
  RateLimit:
    Description: Requests per second that the gateway lets through on each route.
    Type: Number
    Default: 100
    MinValue: 1
  SignInRateLimit:
    Description: Requests per second that the gateway lets through to /signin.
    Type: Number
    Default: 20
    MinValue: 1
  PromptRateLimit:
    Description: Requests per second that the gateway lets through on each route of the hosted prompt.
    Type: Number
    Default: 50
    MinValue: 1
  AlarmTopicArn:
    Description: An SNS topic that alarms notify.
    Type: String
    Default: ""
  FailedCodeThreshold:
    Description: Refused codes in five minutes that raise an alarm.
    Type: Number
    Default: 100
    MinValue: 1
  KmsKeyArn:
    Description: Your own KMS key for the table and the key ring. Empty means AWS's keys.
    Type: String
    Default: ""
  ExtraKmsKeyArn:
    Description: While you change KmsKeyArn, the other key, so that the functions may use both.
    Type: String
    Default: ""
  LogsKmsKeyArn:
    Description: Your own KMS key for the log groups. Its policy must admit CloudWatch Logs.
    Type: String
    Default: ""
  PermissionsBoundaryArn:
    Description: An IAM policy that bounds each of the stack's roles. Empty means none.
    Type: String
    Default: ""
    AllowedPattern: ^(arn:[a-z-]+:iam::([0-9]{12}|aws):policy/\S+)?$
  AuditParallelization:
    Description: Runs of the audit function at once, for each shard of the table's stream.
    Type: Number
    Default: 1
    MinValue: 1
    MaxValue: 10
  DeletionProtection:
    Description: Refuse to delete the table.
    Type: String
    Default: "true"
    AllowedValues: ["true", "false"]
  Architecture:
    Description: The functions' processor. Build and deploy with the same value.
    Type: String
    Default: arm64
    AllowedValues: [arm64, x86_64]
  MemorySize:
    Description: MB of memory for the API functions. Lambda gives CPU in proportion.
    Type: Number
    Default: 1024
    MinValue: 256
    MaxValue: 10240

Rules:
  IssuerNeedsAudience:
    RuleCondition: !Not [!Equals [!Ref TrustedIssuer, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref TrustedAudience, ""]]
        AssertDescription: TrustedIssuer needs TrustedAudience.
      - Assert: !Or [!Equals [!Ref TrustedJwksUri, ""], !Equals [!Ref TrustedSecretArn, ""]]
        AssertDescription: Set TrustedSecretArn or TrustedJwksUri, not both.
  ProxySecretNeedsAddress:
    RuleCondition: !Not [!Equals [!Ref ProxySecretHashes, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref PublicUrl, ""]]
        AssertDescription: ProxySecretHashes needs PublicUrl.
  DomainNeedsCertificate:
    RuleCondition: !Not [!Equals [!Ref DomainName, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref CertificateArn, ""]]
        AssertDescription: DomainName needs CertificateArn.

Conditions:
  HasAlarmTopic: !Not [!Equals [!Ref AlarmTopicArn, ""]]
  HasBoundary: !Not [!Equals [!Ref PermissionsBoundaryArn, ""]]
  HasProxy: !Not [!Equals [!Ref PublicUrl, ""]]
  HasCors: !Not [!Equals [!Ref CorsOrigins, ""]]
  HasDomain: !Not [!Equals [!Ref DomainName, ""]]
  HasZone: !And [!Not [!Equals [!Ref DomainName, ""]], !Not [!Equals [!Ref HostedZoneId, ""]]]
  HasKmsKey: !Not [!Equals [!Ref KmsKeyArn, ""]]
  HasExtraKmsKey: !Not [!Equals [!Ref ExtraKmsKeyArn, ""]]
  HasAnyKmsKey: !Or [!Not [!Equals [!Ref KmsKeyArn, ""]], !Not [!Equals [!Ref ExtraKmsKeyArn, ""]]]
  HasLogsKey: !Not [!Equals [!Ref LogsKmsKeyArn, ""]]
  HasMail: !Not [!Equals [!Ref MailFrom, ""]]
  HasTrustedSecret: !Not [!Equals [!Ref TrustedSecretArn, ""]]

Globals:
  Function:
    Runtime: python3.13
    Handler: app.handler
    Architectures: [!Ref Architecture]
    MemorySize: !Ref MemorySize
    Timeout: 25
    Layers: [!Ref CoreLayer]
    Environment:
      Variables:
        TABLE_NAME: !Ref Table
        KEY_RING: !Ref KeyRing
        SERVICE_NAME: !Ref ServiceName
        TOKEN_ISSUER: !Sub urn:serverless-mfa:${AWS::AccountId}:${AWS::Region}:${AWS::StackName}
        TOKEN_LIFETIME: !Ref TokenLifetime
        REQUIRE_MFA: !Ref RequireMfa
        REQUIRE_PASSKEY: !Ref RequirePasskey
        ALLOW_CODE_REUSE: !Ref AllowCodeReuse
        SERVE_PAGE: !Ref ServePage
        LOGO_URL: !Ref LogoUrl
        BRAND_COLOR: !Ref BrandColor
        HELP_URL: !Ref HelpUrl
        DOMAIN_NAME: !Ref DomainName
        PUBLIC_URL: !Ref PublicUrl
        PROXY_SECRET_HASHES: !Ref ProxySecretHashes
        PASSKEY_RP_ID: !Ref PasskeyRpId
        PASSKEY_ORIGINS: !Ref PasskeyOrigins
        TRUSTED_ISSUER: !Ref TrustedIssuer
        TRUSTED_AUDIENCE: !Ref TrustedAudience
        TRUSTED_AUDIENCE_CLAIM: !Ref TrustedAudienceClaim
        TRUSTED_CONDITIONS: !Ref TrustedConditions
        TRUSTED_FORMER_ISSUERS: !Ref TrustedFormerIssuers
        TRUSTED_SUBJECT_CLAIM: !Ref TrustedSubjectClaim
        TRUSTED_JWKS_URI: !Ref TrustedJwksUri
        TRUSTED_ALGORITHMS: !Ref TrustedAlgorithms
        TRUSTED_SECRET_ARN: !Ref TrustedSecretArn
        POWERTOOLS_SERVICE_NAME: !Ref AWS::StackName
        POWERTOOLS_METRICS_NAMESPACE: ServerlessMfa
        # Empty means AWS itself. `sam local` can override only the variables that are declared.
        AWS_ENDPOINT_URL: ""

Resources:
  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      StreamSpecification: {StreamViewType: NEW_IMAGE}
      TimeToLiveSpecification: {AttributeName: expires, Enabled: true}
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}
      DeletionProtectionEnabled: !Ref DeletionProtection
      SSESpecification: !If
        - HasKmsKey
        - {SSEEnabled: true, SSEType: KMS, KMSMasterKeyId: !Ref KmsKeyArn}
        - !Ref AWS::NoValue
    Metadata:
      checkov:
        skip:
          - {id: CKV_AWS_119, comment: KmsKeyArn sets a key of your own. The secrets in it are encrypted anyway.}

  KeyRing:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Description: The root keys of serverless-mfa. Without them no TOTP secret can be read.
      KmsKeyId: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]
      # Never edit this block, and never give the secret a Name: either makes a new ring.
      GenerateSecretString:
        SecretStringTemplate: '{"format": 1}'
        GenerateStringKey: key-0
        PasswordLength: 64
        ExcludePunctuation: true
    Metadata:
      cdk_nag:
        rules_to_suppress:
          - id: AwsSolutions-SMG4
            reason: >-
              Never let Secrets Manager rotate this secret. That would replace the keys, and no TOTP
              secret could be decrypted again. `mfa keys rotate` adds a key and keeps the others.
      guard:
        SuppressedRules: [SECRETSMANAGER_ROTATION_ENABLED_CHECK]

  CoreLayer:
    Type: AWS::Serverless::LayerVersion
    Properties:
      ContentUri: layers/mfa
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [!Ref Architecture]
      RetentionPolicy: Delete
    Metadata:
      BuildMethod: makefile
      BuildArchitecture: !Ref Architecture
      # SAM does not tell a Makefile the architecture, so each has a Makefile of its own.
      ContextPath: !Sub layers/mfa/${Architecture}

  # Under this prefix, a group takes no room in the account's log policy, which may be full.
  VendedAccessLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      LogGroupName: !Sub /aws/vendedlogs/${AWS::StackName}/access
      RetentionInDays: !Ref LogRetentionDays
      KmsKeyId: !If [HasLogsKey, !Ref LogsKmsKeyArn, !Ref AWS::NoValue]

  # Nothing writes here. An older stack's access logs are in it, and would go with the resource.
  AccessLogs:
    Type: AWS::Logs::LogGroup
    Properties: &LogGroup
      RetentionInDays: !Ref LogRetentionDays
      KmsKeyId: !If [HasLogsKey, !Ref LogsKmsKeyArn, !Ref AWS::NoValue]

  Domain:
    Type: AWS::ApiGatewayV2::DomainName
    Condition: HasDomain
    Metadata: # The linter tries the empty default, which the rule for DomainName keeps out.
      cfn-lint: {config: {ignore_checks: [W1030]}}
    Properties:
      DomainName: !Ref DomainName
      DomainNameConfigurations:
        - {CertificateArn: !Ref CertificateArn, EndpointType: REGIONAL, SecurityPolicy: TLS_1_2}

  DomainMapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Condition: HasDomain
    Properties: {ApiId: !Ref Api, DomainName: !Ref Domain, Stage: !Ref Api.Stage}

  DomainRecord:
    Type: AWS::Route53::RecordSet
    Condition: HasZone
    Properties:
      HostedZoneId: !Ref HostedZoneId
      Name: !Ref DomainName
      Type: A
      AliasTarget:
        DNSName: !GetAtt Domain.RegionalDomainName
        HostedZoneId: !GetAtt Domain.RegionalHostedZoneId

  JwtFunction:
    Type: AWS::Serverless::Function
    Metadata: &FunctionChecks
      checkov:
        skip:
          - {id: CKV_AWS_115, comment: "The gateway limits the rate, and a new AWS account has no concurrency to reserve."}
          - {id: CKV_AWS_116, comment: No function is invoked asynchronously. The stream has its own dead-letter queue.}
          - {id: CKV_AWS_117, comment: "They reach only AWS's APIs and the trusted issuer, and listen on no port."}
          - {id: CKV_AWS_173, comment: The environment holds no secret.}
      cdk_nag:
        rules_to_suppress:
          - {id: AwsSolutions-L1, reason: The layer is built and tested for this version of Python.}
    Properties:
      CodeUri: functions/jwt_api
      Role: !GetAtt JwtRole.Arn
      LoggingConfig: {LogGroup: !Ref JwtLogs}

  JwtPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref JwtFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*/*/jwt

  JwtRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}
      Policies:
        - PolicyName: function
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [dynamodb:GetItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["ACCOUNT#*", "NAME#*", "APP#*"]
              # A transaction needs the actions of its parts: PutItem and DeleteItem.
              - Effect: Allow
                Action: [dynamodb:PutItem, dynamodb:DeleteItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["ACCOUNT#*", "NAME#*", "APIKEY#*", "DIRECTORY#*"]
              - Effect: Allow
                Action: [dynamodb:Query]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["HISTORY#*", "DIRECTORY#*", "FIGURES#*", "LOG#*", "HOURS#*", "LIST#*", "APP#*"]
              - Effect: Allow
                Action: [dynamodb:BatchGetItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["ACCOUNT#*", "HISTORY#*"]
              - Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !Ref KeyRing
              - !If
                - HasTrustedSecret
                - Effect: Allow
                  Action: secretsmanager:GetSecretValue
                  Resource: !Ref TrustedSecretArn
                - !Ref AWS::NoValue
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt JwtLogs.Arn
              - !If
                - HasAnyKmsKey
                - Effect: Allow
                  Action: kms:Decrypt
                  Resource:
                    - !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]
                    - !If [HasExtraKmsKey, !Ref ExtraKmsKeyArn, !Ref AWS::NoValue]
                  Condition:
                    StringEquals:
                      kms:ViaService:
                        - !Sub dynamodb.${AWS::Region}.amazonaws.com
                        - !Sub secretsmanager.${AWS::Region}.amazonaws.com
                - !Ref AWS::NoValue

  JwtLogs:
    Type: AWS::Logs::LogGroup
    Properties: *LogGroup

  KeyFunction:
    Type: AWS::Serverless::Function
    Metadata: *FunctionChecks
    Properties:
      CodeUri: functions/key_api
      Role: !GetAtt KeyRole.Arn
      LoggingConfig: {LogGroup: !Ref KeyLogs}

  KeyPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref KeyFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*/*/key

  KeyRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}
      Policies:
        - PolicyName: function
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              # A transaction needs the actions of its parts: PutItem and DeleteItem.
              - Effect: Allow
                Action: [dynamodb:PutItem, dynamodb:DeleteItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["ACCOUNT#*", "NAME#*", "APIKEY#*", "DIRECTORY#*"]
              - Effect: Allow
                Action: [dynamodb:GetItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["ACCOUNT#*", "NAME#*", "APIKEY#*"]
              - Effect: Allow
                Action: [dynamodb:Query]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["HISTORY#*", "DIRECTORY#*", "FIGURES#*", "LOG#*", "HOURS#*", "LIST#*", "APP#*"]
              - Effect: Allow
                Action: [dynamodb:BatchGetItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["ACCOUNT#*", "HISTORY#*"]
              - Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !Ref KeyRing
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt KeyLogs.Arn
              - !If
                - HasAnyKmsKey
                - Effect: Allow
                  Action: kms:Decrypt
                  Resource:
                    - !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]
                    - !If [HasExtraKmsKey, !Ref ExtraKmsKeyArn, !Ref AWS::NoValue]
                  Condition:
                    StringEquals:
                      kms:ViaService:
                        - !Sub dynamodb.${AWS::Region}.amazonaws.com
                        - !Sub secretsmanager.${AWS::Region}.amazonaws.com
                - !Ref AWS::NoValue

  KeyLogs:
    Type: AWS::Logs::LogGroup
    Properties: *LogGroup

  PublicFunction:
    Type: AWS::Serverless::Function
    Metadata: *FunctionChecks
    Properties:
      CodeUri: functions/public_api
      Role: !GetAtt PublicRole.Arn
      LoggingConfig: {LogGroup: !Ref PublicLogs}
      Events:
        # The $default route, so that 404 and 405 have the API's own form. Its permission
        # covers this function's other routes too.
        Unknown: {Type: HttpApi, Properties: {ApiId: !Ref Api}}

  PublicRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}
      Policies:
        - PolicyName: function
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [dynamodb:GetItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["ACCOUNT#*", "NAME#*"]
              - Effect: Allow
                Action: [dynamodb:PutItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["ACCOUNT#*"]
              - Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !Ref KeyRing
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt PublicLogs.Arn
              - !If
                - HasAnyKmsKey
                - Effect: Allow
                  Action: kms:Decrypt
                  Resource:
                    - !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]
                    - !If [HasExtraKmsKey, !Ref ExtraKmsKeyArn, !Ref AWS::NoValue]
                  Condition:
                    StringEquals:
                      kms:ViaService:
                        - !Sub dynamodb.${AWS::Region}.amazonaws.com
                        - !Sub secretsmanager.${AWS::Region}.amazonaws.com
                - !Ref AWS::NoValue

  PublicLogs:
    Type: AWS::Logs::LogGroup
    Properties: *LogGroup

  PromptFunction:
    Type: AWS::Serverless::Function
    Metadata: *FunctionChecks
    Properties:
      CodeUri: functions/prompt_api
      Role: !GetAtt PromptRole.Arn
      LoggingConfig: {LogGroup: !Ref PromptLogs}

  PromptPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref PromptFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*

  PromptRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}
      Policies:
        - PolicyName: function
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [dynamodb:GetItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["ACCOUNT#*", "PROMPT#*", "APP#*", "SIGNING#*"]
              - Effect: Allow
                Action: [dynamodb:PutItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["ACCOUNT#*", "PROMPT#*", "APIKEY#*", "DIRECTORY#*"]
              - Effect: Allow
                Action: [dynamodb:DeleteItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["ACCOUNT#*", "APIKEY#*", "DIRECTORY#*"]
              - Effect: Allow
                Action: [dynamodb:Query]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["HISTORY#*", "APP#*", "DIRECTORY#*"]
              - Effect: Allow
                Action: [dynamodb:BatchGetItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["ACCOUNT#*"]
              - Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !Ref KeyRing
              - !If
                - HasTrustedSecret
                - Effect: Allow
                  Action: secretsmanager:GetSecretValue
                  Resource: !Ref TrustedSecretArn
                - !Ref AWS::NoValue
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt PromptLogs.Arn
              - !If
                - HasAnyKmsKey
                - Effect: Allow
                  Action: kms:Decrypt
                  Resource:
                    - !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]
                    - !If [HasExtraKmsKey, !Ref ExtraKmsKeyArn, !Ref AWS::NoValue]
                  Condition:
                    StringEquals:
                      kms:ViaService:
                        - !Sub dynamodb.${AWS::Region}.amazonaws.com
                        - !Sub secretsmanager.${AWS::Region}.amazonaws.com
                - !Ref AWS::NoValue

  PromptLogs:
    Type: AWS::Logs::LogGroup
    Properties: *LogGroup

  AuditFunction:
    Type: AWS::Serverless::Function
    Metadata: *FunctionChecks
    Properties:
      CodeUri: functions/audit
      Role: !GetAtt AuditRole.Arn
      LoggingConfig: {LogGroup: !Ref AuditLogs}
      MemorySize: 1024  # for its CPU: at 256 MB, a batch would take twice as long
      Timeout: 300
      Environment:
        Variables:
          MAIL_FROM: !Ref MailFrom
          EVENT_BUS: !Ref EventBusName
          HISTORY_DAYS: !Ref HistoryDays
      Events:
        Stream:
          Type: DynamoDB
          Properties:
            Stream: !GetAtt Table.StreamArn
            StartingPosition: TRIM_HORIZON
            BatchSize: 25
            ParallelizationFactor: !Ref AuditParallelization  # an account's records still come in order
            FunctionResponseTypes: [ReportBatchItemFailures]
            BisectBatchOnFunctionError: true
            MaximumRetryAttempts: 20
            DestinationConfig:
              OnFailure: {Destination: !GetAtt DeadLetters.Arn}
            # Only an account's item has `events`, so the function's own writes never come back.
            FilterCriteria:
              Filters:
                - Pattern: '{"dynamodb": {"NewImage": {"events": {"S": [{"exists": true}]}}}}'

  AuditRole:
    Type: AWS::IAM::Role
    Metadata:
      cdk_nag:
        rules_to_suppress:
          - id: AwsSolutions-IAM5
            reason: ListStreams takes no resource. For SES, a condition pins the sender.
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}
      Policies:
        - PolicyName: function
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [dynamodb:UpdateItem, dynamodb:Query, dynamodb:BatchGetItem, dynamodb:BatchWriteItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["HISTORY#*"]
              - Effect: Allow
                Action: [dynamodb:BatchWriteItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["LOG#*", "LIST#*"]
              - Effect: Allow
                Action: [dynamodb:UpdateItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["HOURS#*"]
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:BatchGetItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["TALLY#*"]
              # IAM may hold each action of a transaction against the keys of all its parts.
              - Effect: Allow
                Action: [dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ["TALLY#*", "FIGURES#*"]
              - Effect: Allow
                Action: events:PutEvents
                Resource: !Sub arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/${EventBusName}
              - !If
                - HasMail
                - Effect: Allow
                  Action: ses:SendEmail
                  # The verified identity may be the address or a domain above it, and may bring
                  # a default configuration set. The condition pins the sender.
                  Resource:
                    - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:identity/*
                    - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:configuration-set/*
                  Condition:
                    StringEquals: {ses:FromAddress: !Ref MailFrom}
                - !Ref AWS::NoValue
              # Lambda itself uses the rest: for the stream, dead letters, logs and encryption.
              - Effect: Allow
                Action: [dynamodb:DescribeStream, dynamodb:GetRecords, dynamodb:GetShardIterator]
                Resource: !GetAtt Table.StreamArn
              - Effect: Allow
                Action: dynamodb:ListStreams
                Resource: "*"  # the action takes no resource
              - Effect: Allow
                Action: sqs:SendMessage
                Resource: !GetAtt DeadLetters.Arn
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt AuditLogs.Arn
              - !If
                - HasAnyKmsKey
                - Effect: Allow
                  Action: kms:Decrypt
                  Resource:
                    - !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]
                    - !If [HasExtraKmsKey, !Ref ExtraKmsKeyArn, !Ref AWS::NoValue]
                  Condition:
                    StringEquals:
                      kms:ViaService:
                        - !Sub dynamodb.${AWS::Region}.amazonaws.com
                - !Ref AWS::NoValue

  AuditLogs:
    Type: AWS::Logs::LogGroup
    Properties: *LogGroup

  DeadLetters:
    Type: AWS::SQS::Queue
    Properties:
      MessageRetentionPeriod: 1209600
      SqsManagedSseEnabled: true
    Metadata:
      checkov:
        skip:
          - {id: CKV_AWS_27, comment: "SQS's own key encrypts it, and a message holds only sequence numbers."}
      cdk_nag:
        rules_to_suppress:
          - {id: AwsSolutions-SQS3, reason: This is the dead-letter queue.}

  DeadLettersPolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [!Ref DeadLetters]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Principal: "*"
            Action: sqs:*
            Resource: !GetAtt DeadLetters.Arn
            Condition:
              Bool: {aws:SecureTransport: "false"}

  ApiErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The API answered 500 or 503, or a function crashed or timed out.
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{Name: ApiId, Value: !Ref Api}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  # The gateway's own 429 has reached no function. Ours, for wrong codes, has.
  GatewayThrottles:
    Type: AWS::Logs::MetricFilter
    Properties:
      LogGroupName: !Ref VendedAccessLogs
      FilterPattern: '{ $.status = "429" && $.integrationStatus != "200" }'
      MetricTransformations:
        - {MetricNamespace: !Sub "ServerlessMfa/${AWS::StackName}", MetricName: GatewayThrottles, MetricValue: "1"}

  GatewayThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A route's rate limit is used up, so users of every app may be unable to sign in.
      Namespace: !Sub ServerlessMfa/${AWS::StackName}
      MetricName: GatewayThrottles
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  AuditErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The audit function failed to deliver an event or a mail, or to keep the figures.
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - Id: crashes
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref AuditFunction}]}
            Period: 300
            Stat: Sum
        - Id: records
          ReturnData: false
          MetricStat:
            Metric: {Namespace: ServerlessMfa, MetricName: AuditFailures, Dimensions: [{Name: service, Value: !Ref AWS::StackName}]}
            Period: 300
            Stat: Sum
        - Id: mail
          ReturnData: false
          MetricStat:
            Metric: {Namespace: ServerlessMfa, MetricName: MailRejected, Dimensions: [{Name: service, Value: !Ref AWS::StackName}]}
            Period: 300
            Stat: Sum
        - Id: figures
          ReturnData: false
          MetricStat:
            Metric: {Namespace: ServerlessMfa, MetricName: FiguresBehind, Dimensions: [{Name: service, Value: !Ref AWS::StackName}]}
            Period: 300
            Stat: Sum
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  ThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Lambda or DynamoDB throttled the service.
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - Id: jwt
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref JwtFunction}]}
            Period: 300
            Stat: Sum
        - Id: key
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref KeyFunction}]}
            Period: 300
            Stat: Sum
        - Id: public
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref PublicFunction}]}
            Period: 300
            Stat: Sum
        - Id: prompt
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref PromptFunction}]}
            Period: 300
            Stat: Sum
        - Id: audit
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref AuditFunction}]}
            Period: 300
            Stat: Sum
        - Id: reads
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/DynamoDB, MetricName: ReadThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}]}
            Period: 300
            Stat: Sum
        - Id: writes
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}]}
            Period: 300
            Stat: Sum
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  DeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Security events were given up on. The stream keeps them for 24 hours.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt DeadLetters.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  AuditLagAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Security events are 15 minutes behind. The stream keeps them for 24 hours.
      Namespace: AWS/Lambda
      MetricName: IteratorAge
      Dimensions: [{Name: FunctionName, Value: !Ref AuditFunction}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 900000
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  FailedCodesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Many codes are being refused. Someone may be guessing across accounts.
      Namespace: ServerlessMfa
      MetricName: CodesRefused
      Dimensions: [{Name: service, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: !Ref FailedCodeThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  IntegrityAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A stored secret did not open, or an item is of a newer format.
      Namespace: ServerlessMfa
      MetricName: IntegrityFailures
      Dimensions: [{Name: service, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      CorsConfiguration: !If
        - HasCors
        - AllowOrigins: !Split [",", !Ref CorsOrigins]
          AllowMethods: [GET, POST, PATCH, DELETE]
          AllowHeaders: [Authorization, Content-Type]
          ExposeHeaders: [Retry-After, WWW-Authenticate, X-Request-Id]
          MaxAge: 3600
        - !Ref AWS::NoValue
      AccessLogSettings:
        DestinationArn: !GetAtt VendedAccessLogs.Arn
        # The route rather than the path, and no header or query string.
        Format: >-
          {"requestId":"$context.requestId","time":"$context.requestTime",
          "ip":"$context.identity.sourceIp","route":"$context.routeKey",
          "status":"$context.status","latency":"$context.responseLatency",
          "integrationStatus":"$context.integration.integrationStatus"}
      DefaultRouteSettings:
        ThrottlingRateLimit: !Ref RateLimit
        ThrottlingBurstLimit: !Ref RateLimit
      RouteSettings:
        POST /signin:
          ThrottlingRateLimit: !Ref SignInRateLimit
          ThrottlingBurstLimit: !Ref SignInRateLimit
        # Never add an entry here, nor remove a route that has one: a stage cannot be updated while
        # it has settings for a route that is gone, so the upgrade's own rollback would fail.
        "GET /.well-known/openid-configuration": &PromptLimit
          ThrottlingRateLimit: !Ref PromptRateLimit
          ThrottlingBurstLimit: !Ref PromptRateLimit
        "HEAD /.well-known/openid-configuration": *PromptLimit
        "GET /oidc/jwks": *PromptLimit
        "HEAD /oidc/jwks": *PromptLimit
        "POST /oidc/par": *PromptLimit
        "POST /oidc/token": *PromptLimit
        "GET /oidc/userinfo": *PromptLimit
        "POST /oidc/userinfo": *PromptLimit
        "POST /apps/token": *PromptLimit
        "GET /oidc/authorize": *PromptLimit
        "GET /oidc/page/{file}": *PromptLimit
        "GET /oidc/prompt/{prompt}": *PromptLimit
        "POST /oidc/prompt/{prompt}/finish": *PromptLimit
        "POST /oidc/prompt/{prompt}/cancel": *PromptLimit
        "POST /oidc/prompt/{prompt}/remember": *PromptLimit
        "POST /oidc/prompt/{prompt}/console": *PromptLimit
        "POST /oidc/prompt/{prompt}/account/mfa": *PromptLimit
        "GET /oidc/prompt/{prompt}/account/mfa": *PromptLimit
        "POST /oidc/prompt/{prompt}/account/mfa/verify": *PromptLimit
        "POST /oidc/prompt/{prompt}/account/mfa/scratch-codes": *PromptLimit
        "POST /oidc/prompt/{prompt}/account/mfa/authenticators": *PromptLimit
        "POST /oidc/prompt/{prompt}/account/mfa/authenticators/{id}/confirm": *PromptLimit
        "PATCH /oidc/prompt/{prompt}/account/mfa/authenticators/{id}": *PromptLimit
        "DELETE /oidc/prompt/{prompt}/account/mfa/authenticators/{id}": *PromptLimit
        "POST /oidc/prompt/{prompt}/account/mfa/challenge": *PromptLimit
        "GET /oidc/prompt/{prompt}/account/mfa/browsers": *PromptLimit
        "DELETE /oidc/prompt/{prompt}/account/mfa/browsers/{id}": *PromptLimit
        "DELETE /oidc/prompt/{prompt}/account/mfa/browsers": *PromptLimit
        "GET /oidc/prompt/{prompt}/account/mfa/events": *PromptLimit
      # The routes are here and not in the functions' `Events`. For each event, SAM would add a
      # statement to the function's resource policy, which Lambda caps at 20 KB.
      DefinitionBody:
        openapi: "3.0.1"
        info: {title: !Ref AWS::StackName, version: "1.0"}
        paths:
          # `make openapi` writes the routes.
          "/account/mfa/jwt":
            post: &JwtFunction
              responses: {}
              x-amazon-apigateway-integration:
                uri: !Sub arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${JwtFunction.Arn}/invocations
                type: aws_proxy
                httpMethod: POST
                payloadFormatVersion: "2.0"
            get: *JwtFunction
          "/account/mfa/verify/jwt": {post: *JwtFunction}
          "/account/mfa/scratch-codes/jwt": {post: *JwtFunction}
          "/account/mfa/authenticators/jwt": {post: *JwtFunction}
          "/account/mfa/authenticators/{id}/confirm/jwt":
            post: *JwtFunction
            parameters:
              - &id {name: id, in: path, required: true, schema: {type: string}}
          "/account/mfa/authenticators/{id}/jwt": {patch: *JwtFunction, delete: *JwtFunction, parameters: [*id]}
          "/account/mfa/challenge/jwt": {post: *JwtFunction}
          "/account/mfa/browsers/jwt": {get: *JwtFunction, delete: *JwtFunction}
          "/account/mfa/browsers/{id}/jwt": {delete: *JwtFunction, parameters: [*id]}
          "/account/jwt": {get: *JwtFunction}
          "/whoami/jwt": {get: *JwtFunction}
          "/account/mfa/events/jwt": {get: *JwtFunction}
          "/account/password/jwt": {post: *JwtFunction}
          "/signout/jwt": {post: *JwtFunction}
          "/apikeys/jwt": {post: *JwtFunction, get: *JwtFunction}
          "/apikeys/{key}/jwt":
            get: *JwtFunction
            delete: *JwtFunction
            parameters:
              - &key {name: key, in: path, required: true, schema: {type: string}}
          "/admin/accounts/jwt": {post: *JwtFunction, get: *JwtFunction}
          "/admin/accounts/{id}/jwt": {get: *JwtFunction, delete: *JwtFunction, patch: *JwtFunction, parameters: [*id]}
          "/admin/accounts/{id}/events/jwt": {get: *JwtFunction, parameters: [*id]}
          "/admin/accounts/{id}/access/jwt": {get: *JwtFunction, parameters: [*id]}
          "/admin/accounts/{id}/apikeys/{key}/jwt": {delete: *JwtFunction, parameters: [*id, *key]}
          "/admin/accounts/{id}/unlock/jwt": {post: *JwtFunction, parameters: [*id]}
          "/admin/accounts/{id}/reset-mfa/jwt": {post: *JwtFunction, parameters: [*id]}
          "/admin/accounts/{id}/block/jwt": {post: *JwtFunction, parameters: [*id]}
          "/admin/accounts/{id}/unblock/jwt": {post: *JwtFunction, parameters: [*id]}
          "/admin/accounts/{id}/password/jwt": {post: *JwtFunction, parameters: [*id]}
          "/admin/accounts/{id}/recover/jwt": {post: *JwtFunction, parameters: [*id]}
          "/admin/accounts/{id}/resync/jwt": {post: *JwtFunction, parameters: [*id]}
          "/admin/accounts/{id}/authenticators/{authenticator}/jwt":
            delete: *JwtFunction
            parameters:
              - *id
              - &authenticator {name: authenticator, in: path, required: true, schema: {type: string}}
          "/admin/accounts/{id}/signout/jwt": {post: *JwtFunction, parameters: [*id]}
          "/admin/directory/jwt": {get: *JwtFunction}
          "/admin/report/jwt": {get: *JwtFunction}
          "/admin/events/jwt": {get: *JwtFunction}
          "/admin/outcomes/jwt": {get: *JwtFunction}
          "/admin/apps/jwt": {get: *JwtFunction}
          "/account/mfa/key":
            post: &KeyFunction
              responses: {}
              x-amazon-apigateway-integration:
                uri: !Sub arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeyFunction.Arn}/invocations
                type: aws_proxy
                httpMethod: POST
                payloadFormatVersion: "2.0"
            get: *KeyFunction
          "/account/mfa/verify/key": {post: *KeyFunction}
          "/account/mfa/scratch-codes/key": {post: *KeyFunction}
          "/account/mfa/authenticators/key": {post: *KeyFunction}
          "/account/mfa/authenticators/{id}/confirm/key": {post: *KeyFunction, parameters: [*id]}
          "/account/mfa/authenticators/{id}/key": {patch: *KeyFunction, delete: *KeyFunction, parameters: [*id]}
          "/account/mfa/challenge/key": {post: *KeyFunction}
          "/account/mfa/browsers/key": {get: *KeyFunction, delete: *KeyFunction}
          "/account/mfa/browsers/{id}/key": {delete: *KeyFunction, parameters: [*id]}
          "/account/key": {get: *KeyFunction}
          "/whoami/key": {get: *KeyFunction}
          "/account/mfa/events/key": {get: *KeyFunction}
          "/account/password/key": {post: *KeyFunction}
          "/apikeys/key": {post: *KeyFunction, get: *KeyFunction}
          "/apikeys/{key}/key": {get: *KeyFunction, delete: *KeyFunction, parameters: [*key]}
          "/admin/accounts/key": {post: *KeyFunction, get: *KeyFunction}
          "/admin/accounts/{id}/key": {get: *KeyFunction, delete: *KeyFunction, patch: *KeyFunction, parameters: [*id]}
          "/admin/accounts/{id}/events/key": {get: *KeyFunction, parameters: [*id]}
          "/admin/accounts/{id}/access/key": {get: *KeyFunction, parameters: [*id]}
          "/admin/accounts/{id}/apikeys/{key}/key": {delete: *KeyFunction, parameters: [*id, *key]}
          "/admin/accounts/{id}/unlock/key": {post: *KeyFunction, parameters: [*id]}
          "/admin/accounts/{id}/reset-mfa/key": {post: *KeyFunction, parameters: [*id]}
          "/admin/accounts/{id}/block/key": {post: *KeyFunction, parameters: [*id]}
          "/admin/accounts/{id}/unblock/key": {post: *KeyFunction, parameters: [*id]}
          "/admin/accounts/{id}/password/key": {post: *KeyFunction, parameters: [*id]}
          "/admin/accounts/{id}/recover/key": {post: *KeyFunction, parameters: [*id]}
          "/admin/accounts/{id}/resync/key": {post: *KeyFunction, parameters: [*id]}
          "/admin/accounts/{id}/authenticators/{authenticator}/key": {delete: *KeyFunction, parameters: [*id, *authenticator]}
          "/admin/accounts/{id}/signout/key": {post: *KeyFunction, parameters: [*id]}
          "/admin/directory/key": {get: *KeyFunction}
          "/admin/report/key": {get: *KeyFunction}
          "/admin/events/key": {get: *KeyFunction}
          "/admin/outcomes/key": {get: *KeyFunction}
          "/admin/apps/key": {get: *KeyFunction}
          "/signin":
            post: &PublicFunction
              responses: {}
              x-amazon-apigateway-integration:
                uri: !Sub arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${PublicFunction.Arn}/invocations
                type: aws_proxy
                httpMethod: POST
                payloadFormatVersion: "2.0"
          "/.well-known/jwks.json": {get: *PublicFunction, head: *PublicFunction}
          "/openapi.json": {get: *PublicFunction, head: *PublicFunction}
          "/": {get: *PublicFunction, head: *PublicFunction}
          "/page/{file}":
            get: *PublicFunction
            head: *PublicFunction
            parameters:
              - &file {name: file, in: path, required: true, schema: {type: string}}
          "/.well-known/openid-configuration":
            get: &PromptFunction
              responses: {}
              x-amazon-apigateway-integration:
                uri: !Sub arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${PromptFunction.Arn}/invocations
                type: aws_proxy
                httpMethod: POST
                payloadFormatVersion: "2.0"
            head: *PromptFunction
          "/oidc/jwks": {get: *PromptFunction, head: *PromptFunction}
          "/oidc/par": {post: *PromptFunction}
          "/oidc/token": {post: *PromptFunction}
          "/oidc/userinfo": {get: *PromptFunction, post: *PromptFunction}
          "/apps/token": {post: *PromptFunction}
          "/oidc/authorize": {get: *PromptFunction, post: *PromptFunction}
          "/oidc/page/{file}": {get: *PromptFunction, parameters: [*file]}
          "/apps/users": {get: *PromptFunction, delete: *PromptFunction}
          "/apps/users/signout": {post: *PromptFunction}
          "/oidc/prompt/{prompt}":
            get: *PromptFunction
            parameters:
              - &prompt {name: prompt, in: path, required: true, schema: {type: string}}
          "/oidc/prompt/{prompt}/account/mfa/verify": {post: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/finish": {post: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/cancel": {post: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/remember": {post: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/console": {post: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/catch-up": {post: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/codes-saved": {post: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/account/mfa": {post: *PromptFunction, get: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/account/mfa/scratch-codes": {post: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/account/mfa/authenticators": {post: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/account/mfa/authenticators/{id}/confirm": {post: *PromptFunction, parameters: [*prompt, *id]}
          "/oidc/prompt/{prompt}/account/mfa/authenticators/{id}": {patch: *PromptFunction, delete: *PromptFunction, parameters: [*prompt, *id]}
          "/oidc/prompt/{prompt}/account/mfa/challenge": {post: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/account/mfa/browsers": {get: *PromptFunction, delete: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/account/mfa/browsers/{id}": {delete: *PromptFunction, parameters: [*prompt, *id]}
          "/oidc/prompt/{prompt}/account/mfa/events": {get: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/apikeys": {get: *PromptFunction, parameters: [*prompt]}
          "/oidc/prompt/{prompt}/apikeys/{key}": {delete: *PromptFunction, parameters: [*prompt, *key]}
          "/oauth/v1/health_check": {post: *PromptFunction}
          "/oauth/v1/authorize": {get: *PromptFunction}
          "/oauth/v1/token": {post: *PromptFunction}
          # End.

Outputs:
  ApiUrl:
    Description: The address of the API and the pages, and the issuer that apps discover.
    Value: !If
      - HasProxy
      - !Ref PublicUrl
      - !If
        - HasDomain
        - !Sub https://${DomainName}
        - !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  OriginDomain:
    Description: The API's own host, for a proxy in front. Do not publish it.
    Value: !Sub ${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  DomainTarget:
    Description: Where DomainName's CNAME record must lead, if HostedZoneId is empty.
    Value: !If [HasDomain, !GetAtt Domain.RegionalDomainName, none]
  TokenIssuer:
    Description: The iss of this stack's tokens.
    Value: !Sub urn:serverless-mfa:${AWS::AccountId}:${AWS::Region}:${AWS::StackName}
  TableName:
    Value: !Ref Table
  KeyRingArn:
    Value: !Ref KeyRing
  DeadLetterQueueUrl:
    Value: !Ref DeadLetters
  AuditFunctionName:
    Value: !Ref AuditFunction
  StackName:
    Description: What the `mfa` command takes as --stack, also where this stack is nested in another.
    Value: !Ref AWS::StackName
