"""What the apps under test have in common."""

import os

PASSWORD = "a password"
NAMES = ["ann", "bob", *(f"user{number}" for number in range(600))]
LOGIN = """<link rel="icon" href="data:,"><form method="post">{}
<input name="username" aria-label="Name">
<input name="password" aria-label="Password"><button>Sign in</button></form>"""
PAYOUT = """<link rel="icon" href="data:,"><form method="post" action="/payout">{}
<input name="amount" aria-label="Amount"><input name="note" type="hidden">
<button>Pay</button></form>"""


POLICY = "default-src 'self'; img-src 'self' data:; form-action 'self'"
LEAVE = '<link rel="icon" href="data:,"><form method="post" action="/logout">{}</form>'
WORKER = """addEventListener('fetch', (event) =>
  event.respondWith(fetch(event.request, { cache: 'no-store' })));"""
# The tests put names here: of users who must change their password, are staff, or lack that flag.
marked = {"expired": set(), "staff": set(), "unknown": set()}


def required(_):
    """$REQUIRED makes it fail, or answer as a function does that reads a missing claim."""
    if os.environ.get("REQUIRED") == "error":
        raise LookupError
    return None if os.environ.get("REQUIRED") == "nothing" else False


def machine(function):
    """With $ASYNC_MACHINE, an async function in its place, which says no to everyone."""

    async def never(*_):
        return False

    return never if "ASYNC_MACHINE" in os.environ else function


def is_staff(name):
    return None if name in marked["unknown"] else name in marked["staff"]


def page(text):
    return f'<link rel="icon" href="data:,"><h1>{text}</h1>'
