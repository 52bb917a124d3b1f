"""What the APIs under test have in common."""

import os

PAGE_ORIGIN = os.environ.get("MFA_ORIGINS", "")
LEEWAY = 10**7  # the tests' clock stands still, and then jumps
ran = []
