"""Which column holds what, and stopping at those that may decide who gets in."""
