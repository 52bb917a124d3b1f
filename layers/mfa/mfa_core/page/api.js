// The API. The account page calls it with this tab's token, and the prompt with its cookie.

import { kept } from './storage.js';
import { Explained, data, t } from './text.js';

const PATIENCE_MILLISECONDS = 35 * 1000; // the gateway itself gives up after 30 seconds

export class ApiError extends Explained {
  constructor(response, body) {
    super(
      t(`advice.${body.reason}.${body.kind}`) ??
        t(`reason.${body.reason}`) ??
        t(`error.${body.error}`) ??
        t('error.other'),
    );
    this.code = body.error;
    this.body = body;
    // A code that was sent too often locks nothing: another is taken at once.
    const isLock = body.error === 'tooManyAttempts' && !body.reason;
    this.retryAfter = body.retryAfter ?? (isLock ? Number(response.headers.get('Retry-After')) : 0);
    // A wrong password or code has a reason. Without one, the credential itself was refused.
    this.ended = ['authenticationFailed', 'promptEnded', 'accountBlocked'].includes(body.error) && !body.reason;
  }
}

/** `unsure` is set once a change has had no clear answer, and so may have happened. */
export const outcome = { unsure: false };

/** The secret by which this tab, or else this browser, claims a pass whose answer was lost. */
export function receipt(store = data.base && kept) {
  if (!store) return undefined;
  if (!store.get('receipt'))
    store.set('receipt', crypto.getRandomValues(new BigUint64Array(3)).join('-').padEnd(32, '-'));
  return store.get('receipt');
}

/** Resolves to the answer's body, or rejects with an Explained error. A new token is kept. */
export async function call(method, path, body, query = '') {
  const headers = { 'Content-Type': 'application/json', 'Content-Language': document.documentElement.lang };
  if (kept.get('token')) headers.Authorization = `Bearer ${kept.get('token')}`;
  // Relative, so that the page works under a base path too.
  const address = data.base ? data.base + path : `.${path}${path === '/signin' ? '' : '/jwt'}`;
  const signal = AbortSignal.timeout?.(PATIENCE_MILLISECONDS);
  const response = await fetch(address + query, { method, headers, signal, body: body && JSON.stringify(body) }).catch(
    () => null,
  );
  const answer = response?.status === 204 ? {} : await response?.json().catch(() => null);
  if (method !== 'GET' && (!answer || response.status >= 500)) outcome.unsure = true;
  if (!response || (response.ok && !answer)) throw new Explained(t('error.offline'));
  if (answer?.token) kept.set('token', answer.token);
  if (response.ok) return answer;
  const error = new ApiError(response, { error: response.status === 429 ? 'busy' : undefined, ...answer });
  if (error.ended && path !== '/signin') dispatchEvent(new Event('ended'));
  throw error;
}

/** The prompt's state, with whatever this tab has passed and not been told of. */
export const catchUp = async () => (await call('POST', '/catch-up', { receipt: receipt() })).prompt;

/** Whether `error` may mean that the server is further on than this page. */
export const mayBeBehind = (error) =>
  !error.ended &&
  (outcome.unsure || (error instanceof ApiError && (error.body.reason !== 'wrong' || error.body.setUpEnded)));
