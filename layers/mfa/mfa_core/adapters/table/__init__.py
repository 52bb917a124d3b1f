"""Accounts, apps and prompts in DynamoDB. docs/storage.md has the layout."""
