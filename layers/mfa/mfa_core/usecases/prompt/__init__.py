"""The hosted prompt. It checks and changes factors only through the other use cases."""
