"""Accounts: their stored state, names, passwords and API keys, and the sets that they belong to."""
