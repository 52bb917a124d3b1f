"""Duo's protocol, as a translation onto the prompt. It has no policy, page or code of its own."""
