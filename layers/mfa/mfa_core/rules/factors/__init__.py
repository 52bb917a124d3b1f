"""Second factors: enrolling each kind, checking it, and limiting guesses."""
