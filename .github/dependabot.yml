# Python's pins are updated by workflows/update.yml, since `make lock` must write them together.
version: 2
updates:
  - package-ecosystem: github-actions
    directory: /
    schedule: {interval: weekly}
  - package-ecosystem: npm
    directories: [/clients/node, /tools/javascript, /examples/express, /examples/nextjs, /examples/deploy/cdk]
    schedule: {interval: weekly}
    groups:
      minor:
        update-types: [minor, patch]
