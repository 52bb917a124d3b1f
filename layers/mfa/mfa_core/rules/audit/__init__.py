"""Security events: how they are indexed and searched, and which are mailed."""
