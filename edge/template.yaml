AWSTemplateFormatVersion: "2010-09-09"
Description: CloudFront and a WAF in front of serverless-mfa. Deploy it in us-east-1. See docs/proxy.md.

Parameters:
  DomainName:
    Type: String
    Description: The host of the service's PublicUrl.
  CertificateArn:
    Type: String
    Description: An ACM certificate for DomainName, in us-east-1.
  OriginDomain:
    Type: String
    Description: The service's output of that name. Keep it unpublished.
    NoEcho: true
  ProxySecret:
    Type: String
    Description: The secret whose SHA-256 is in the service's ProxySecretHashes.
    NoEcho: true
    AllowedPattern: "[0-9A-Za-z_-]{32,128}"
  BrowserLimit:
    Type: Number
    Description: Requests a minute from one IP address, to all but the routes that backends call.
    Default: 600
    MinValue: 10
  BackendLimit:
    Type: Number
    Description: Requests a minute from one IP address, to the routes that backends call.
    Default: 1200
    MinValue: 10
  BackendAddresses:
    Type: CommaDelimitedList
    Description: IPv4 ranges of your apps' backends, which have no limit, such as 203.0.113.7/32.
    Default: ""

Conditions:
  HasBackends: !Not [!Equals [!Join ["", !Ref BackendAddresses], ""]]

Resources:
  Backends:
    Type: AWS::WAFv2::IPSet
    Properties:
      Scope: CLOUDFRONT
      IPAddressVersion: IPV4
      Addresses: !If [HasBackends, !Ref BackendAddresses, []]

  BackendPaths:
    Type: AWS::WAFv2::RegexPatternSet
    Properties:
      Scope: CLOUDFRONT
      RegularExpressionList:
        - ^/(oidc/(par|token|jwks|userinfo)|oauth/v1/(token|health_check)|apps/.*|\.well-known/.*)$

  Firewall:
    Type: AWS::WAFv2::WebACL
    Metadata:
      checkov:
        skip:
          - {id: CKV_AWS_192, comment: Nothing behind it runs Java or Log4j.}
    Properties:
      Scope: CLOUDFRONT
      DefaultAction: {Allow: {}}
      # Samples would show cookies and Authorization headers in the WAF's console.
      VisibilityConfig: {CloudWatchMetricsEnabled: true, SampledRequestsEnabled: false, MetricName: Firewall}
      CustomResponseBodies:
        Wait:
          ContentType: TEXT_PLAIN
          Content: Too many requests came from your network. Wait a minute, and reload this page.
      Rules:
        - Name: KnownBackends
          Priority: 0
          Action: {Allow: {}}
          Statement:
            IPSetReferenceStatement: {Arn: !GetAtt Backends.Arn}
          VisibilityConfig: {CloudWatchMetricsEnabled: true, SampledRequestsEnabled: false, MetricName: KnownBackends}
        - Name: BackendLimit
          Priority: 1
          Action:
            Block:
              CustomResponse: {ResponseCode: 429, CustomResponseBodyKey: Wait}
          Statement:
            RateBasedStatement:
              AggregateKeyType: IP
              EvaluationWindowSec: 60
              Limit: !Ref BackendLimit
              ScopeDownStatement:
                RegexPatternSetReferenceStatement:
                  Arn: !GetAtt BackendPaths.Arn
                  FieldToMatch: {UriPath: {}}
                  TextTransformations: [{Priority: 0, Type: NONE}]
          VisibilityConfig: {CloudWatchMetricsEnabled: true, SampledRequestsEnabled: false, MetricName: BackendLimit}
        - Name: BrowserLimit
          Priority: 2
          Action:
            Block:
              CustomResponse: {ResponseCode: 429, CustomResponseBodyKey: Wait}
          Statement:
            RateBasedStatement:
              AggregateKeyType: IP
              EvaluationWindowSec: 60
              Limit: !Ref BrowserLimit
              ScopeDownStatement:
                NotStatement:
                  Statement:
                    RegexPatternSetReferenceStatement:
                      Arn: !GetAtt BackendPaths.Arn
                      FieldToMatch: {UriPath: {}}
                      TextTransformations: [{Priority: 0, Type: NONE}]
          VisibilityConfig: {CloudWatchMetricsEnabled: true, SampledRequestsEnabled: false, MetricName: BrowserLimit}

  # It replaces whatever the viewer has sent under that name.
  ViewerAddress:
    Type: AWS::CloudFront::Function
    Properties:
      Name: !Sub ${AWS::StackName}-viewer-ip
      AutoPublish: true
      FunctionConfig: {Comment: Tells the service the viewer's IP address., Runtime: cloudfront-js-2.0}
      FunctionCode: |
        function handler(event) {
          event.request.headers['x-viewer-ip'] = { value: event.viewer.ip };
          return event.request;
        }

  Distribution:
    Type: AWS::CloudFront::Distribution
    Metadata:
      checkov:
        skip:
          - {id: CKV_AWS_86, comment: "Its log would hold query strings, and so links to prompts. The API has an access log."}
    Properties:
      DistributionConfig:
        Enabled: true
        Aliases: [!Ref DomainName]
        HttpVersion: http2and3
        # One IPv6 subscriber has more addresses than a limit per address can count.
        IPV6Enabled: false
        WebACLId: !GetAtt Firewall.Arn
        ViewerCertificate:
          AcmCertificateArn: !Ref CertificateArn
          MinimumProtocolVersion: TLSv1.2_2021
          SslSupportMethod: sni-only
        Origins:
          - Id: service
            DomainName: !Ref OriginDomain
            CustomOriginConfig: {OriginProtocolPolicy: https-only, OriginSSLProtocols: [TLSv1.2]}
            OriginCustomHeaders: [{HeaderName: X-Proxy-Secret, HeaderValue: !Ref ProxySecret}]
        DefaultCacheBehavior:
          TargetOriginId: service
          ViewerProtocolPolicy: https-only
          AllowedMethods: [GET, HEAD, OPTIONS, PUT, PATCH, POST, DELETE]
          CachePolicyId: 4135ea2d-6df8-44a3-9df3-4b5a84be39ad # AWS's CachingDisabled
          OriginRequestPolicyId: b689b0a8-53d0-40ab-baf2-68738e2966ac # AllViewerExceptHostHeader
          FunctionAssociations:
            - {EventType: viewer-request, FunctionARN: !GetAtt ViewerAddress.FunctionARN}

Outputs:
  DomainTarget:
    Description: Point DomainName at this, by a CNAME or an alias record.
    Value: !GetAtt Distribution.DomainName
