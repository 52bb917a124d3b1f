// What the apps under test have in common.

export const PASSWORD = 'a password';
export const NAMES = ['ann', 'bob', ...Array.from({ length: 600 }, (_, number) => `user${number}`)];
export const member = (username) => ({ id: NAMES.indexOf(username) + 1, username });
export const page = (text) => `<link rel="icon" href="data:,"><h1>${text}</h1>`;
export const LOGIN = `<link rel="icon" href="data:,"><form method="post"><input name="username" aria-label="Name">
<input name="password" aria-label="Password"><button>Sign in</button></form>`;
export const PAYOUT = `<link rel="icon" href="data:,"><form method="post" action="/payout">
<input name="amount" aria-label="Amount"><input name="note" type="hidden"><button>Pay</button></form>`;
export const POLICY = "default-src 'self'; img-src 'self' data:; form-action 'self'";
export const LEAVE = '<link rel="icon" href="data:,"><form method="post" action="/logout"></form>';
export const ownPage = process.env.OWN_PAGE ? (problem) => `Ours: ${problem.reason}` : undefined;
export const WORKER = "addEventListener('fetch', (event) => event.respondWith(fetch(event.request, { cache: 'no-store' })));";
