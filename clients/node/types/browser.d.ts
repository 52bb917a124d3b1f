/**
 * Returns a `fetch` that goes to the prompt at the gate's 401, and comes back to this page. For an API at
 * another origin it keeps the pass, and sends it there and nowhere else. Call it as the page loads.
 * @param {object} [options]
 * @param {string} [options.redirectUri] The API's MFA_REDIRECT_URI.
 * @param {() => unknown} [options.onSignOut] Drops your token. It is called if the user signs out on the gate's error page.
 */
export declare function mfaFetch({ redirectUri, onSignOut }?: {
    redirectUri?: string;
    onSignOut?: () => unknown;
}): ((input: RequestInfo | URL, init?: RequestInit) => Promise<Response>) & {
    open: (link: string) => Promise<never>;
    signOut: () => Promise<void>;
};
