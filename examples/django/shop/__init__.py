"""A stock Django project. The lines marked "MFA" are all that the gate needs."""
