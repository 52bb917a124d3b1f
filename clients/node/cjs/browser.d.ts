export declare function mfaFetch({ redirectUri, onSignOut }?: {
    redirectUri?: string;
    onSignOut?: () => unknown;
}): ((input: RequestInfo | URL, init?: RequestInit) => Promise<Response>) & {
    open: (link: string) => Promise<never>;
    signOut: () => Promise<void>;
};
