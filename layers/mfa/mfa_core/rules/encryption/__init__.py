"""The key ring, and the values that it encrypts."""
