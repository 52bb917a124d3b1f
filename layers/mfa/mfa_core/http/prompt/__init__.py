"""The routes of the hosted prompt."""
