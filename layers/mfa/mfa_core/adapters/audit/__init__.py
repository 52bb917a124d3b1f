"""Where events go: the history and its indexes, the figures, EventBridge and SES."""
