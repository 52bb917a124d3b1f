"""Delivering security events, counting them, and searching them."""
