"""A stack as the commands see it: its template, its table and how accounts are found in it."""
