"""Signing in, and checking the credential of each later request."""
