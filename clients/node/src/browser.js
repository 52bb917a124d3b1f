// A wrapper of `fetch` for a page whose API has the gate. It has no dependencies, so it can be served as it is.

const HEADER = 'MFA-Pass';

/**
 * Returns a `fetch` that goes to the prompt at the gate's 401, and comes back to this page. For an API at
 * another origin it keeps the pass, and sends it there and nowhere else. Call it as the page loads.
 * @param {object} [options]
 * @param {string} [options.redirectUri] The API's MFA_REDIRECT_URI.
 * @param {() => unknown} [options.onSignOut] Drops your token. It is called if the user signs out on the gate's error page.
 */
export function mfaFetch({ redirectUri = '/mfa/callback', onSignOut } = {}) {
  const gate = new URL(redirectUri, location.href);
  const usesCookie = gate.origin === location.origin;
  const [passKey, tripKey] = [`mfa/pass/${gate}`, `mfa/trip/${gate}`];
  let isLeaving = false;
  let arrival = arrive();
  arrival.catch(() => {}); // the first request reports it
  // The back button may bring this page back as it was, with requests that will never end.
  addEventListener('pageshow', (event) => event.persisted && isLeaving && location.reload());

  /** Takes what the way back has brought, and returns to the address from which this tab left. */
  async function arrive() {
    const brought = /^#mfa=(.+)/.exec(location.hash)?.[1];
    const trip = JSON.parse(sessionStorage.getItem(tripKey) ?? 'null');
    sessionStorage.removeItem(tripKey);
    if (!brought) return;
    const isThatPage = trip?.page.split('#')[0] === location.href.split('#')[0];
    history.replaceState(history.state, '', isThatPage ? trip.page : location.href.split('#')[0]);
    if (brought === 'signout') {
      localStorage.removeItem(passKey);
      await onSignOut?.();
    } else if (trip) {
      const shown = [brought, trip.secret, localStorage.getItem(passKey) ?? ''].join(' ');
      const reply = await fetch(`${gate}?collect=1`, { method: 'POST', headers: { [HEADER]: shown } });
      if (!reply.ok) throw new Error(`MFA was not passed: the gate answered ${reply.status}.`);
      localStorage.setItem(passKey, (await reply.json()).pass);
      if (!isThatPage) await leaveBy(() => location.replace(trip.page));
    }
  }

  /** @param {() => void} go @returns {Promise<never>} So that the app does not take the 401 for its own. */
  function leaveBy(go) {
    isLeaving = true;
    go();
    return new Promise(() => {});
  }

  /** Goes to the prompt by a link that the gate has made, such as that to the user's settings. @param {string} link @returns {Promise<never>} */
  async function open(link) {
    const url = new URL(link, gate);
    if (url.pathname !== gate.pathname || url.origin !== gate.origin)
      throw new Error(`The gate is at ${url.origin}${url.pathname}. Give that as redirectUri.`);
    if (isLeaving) return leaveBy(() => {});
    isLeaving = true;
    url.searchParams.set('return', location.href);
    if (!usesCookie) {
      const secret = base64url(crypto.getRandomValues(new Uint8Array(32)));
      sessionStorage.setItem(tripKey, JSON.stringify({ secret, page: location.href }));
      url.searchParams.set(
        'challenge',
        base64url(new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(secret)))),
      );
    }
    // By the referrer, the gate knows that this page has asked for the way back to it.
    return leaveBy(() =>
      Object.assign(document.createElement('a'), {
        href: url.href,
        referrerPolicy: 'no-referrer-when-downgrade',
      }).click(),
    );
  }

  /** @param {RequestInfo | URL} input @param {RequestInit} [init] @returns {Promise<Response>} */
  async function send(input, init) {
    const request = new Request(input, init);
    if (new URL(request.url).origin !== gate.origin) return fetch(request);
    // A failure is reported once, so that the user decides whether to try again.
    await arrival.finally(() => (arrival = Promise.resolve()));
    const [pass, attempt] = [usesCookie ? null : localStorage.getItem(passKey), request.clone()];
    if (pass) attempt.headers.set(HEADER, pass);
    const reply = await fetch(attempt);
    const isCurrent = usesCookie || pass === localStorage.getItem(passKey);
    const [renewed, replaced] = reply.headers.get(HEADER)?.split(' ') ?? [];
    if (replaced && isCurrent && pass?.endsWith(replaced)) localStorage.setItem(passKey, renewed);
    const held =
      reply.status === 401
        ? await reply
            .clone()
            .json()
            .catch(() => null)
        : null;
    if (held?.error !== 'mfa_required') return reply;
    return isCurrent ? open(held.location) : send(request); // another tab has passed meanwhile
  }

  /** Forgets the pass. Call it when the user signs out. */
  async function signOut() {
    localStorage.removeItem(passKey);
    if (usesCookie) await fetch(`${gate}?forget=1`, { method: 'POST' });
  }

  return Object.assign(send, { open, signOut });
}

/** @param {Uint8Array} bytes */
const base64url = (bytes) =>
  btoa(String.fromCharCode(...bytes))
    .replaceAll('+', '-')
    .replaceAll('/', '_')
    .replaceAll('=', '');
