"""What the apps under test have in common."""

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
# Users whose names the tests put here must change their password, or count as staff.
marked = {"expired": set(), "staff": set()}


def page(text):
    return f'<link rel="icon" href="data:,"><h1>{text}</h1>'
