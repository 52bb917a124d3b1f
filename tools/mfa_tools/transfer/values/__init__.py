"""Reading one value: a flag, a date, an id or a TOTP secret."""
