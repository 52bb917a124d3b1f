export type Id = string | number | bigint;
export type User = {
    /**
     * Your id for them. It must never change, or pass to someone else.
     */
    id: Id;
    /**
     * What the prompt and their authenticator app call them.
     */
    name?: string | null;
    /**
     * Where the service's security notices go.
     */
    email?: string | null;
    /**
     * Whose factor counts, if not their own: the id of an admin who is impersonating them.
     */
    subject?: Id | null;
    /**
     * Your name for this one sign-in, such as its session's id. The pass then ends with it.
     */
    login?: Id | null;
};
export type Found = User | Id | false | null | undefined;
export type Bearer = {
    /**
     * Null if there is no telling who it is. That is refused.
     */
    user: User | null;
    /**
     * Whether the app demands MFA of them, even if it is optional for others.
     */
    isRequired?: boolean;
    /**
     * For a login by cookie, about which MFA_TOKENS says nothing.
     */
    isAlwaysHeld?: boolean;
};
/** Throws Misconfigured for anything else than text or a whole number. @param {unknown} id */
export declare function subjectOf(id: unknown): string;
/** From what an app's function has returned. @param {Found} found @returns {User | null} */
export declare const userOf: (found: Found) => User | null;
/**
 * Whether the app's `required` demands MFA of what it has found. A missing property gives undefined, which must not mean no.
 * @param {((found: any) => unknown) | undefined} required @param {unknown} found
 */
export declare function askRequired(required: ((found: any) => unknown) | undefined, found: unknown): boolean;
/**
 * From an id, a user or a token's claims. `sid`, Cognito's `origin_jti` or `auth_time` names the login, since a refresh keeps them.
 * @param {any} found @param {(found: any) => unknown} [required] @returns {Bearer}
 */
export declare function bearerOf(found: any, required?: (found: any) => unknown): Bearer;
/** The same for what a `user` function has returned, if there is no session. @param {Found} found @param {(found: any) => unknown} [required] @returns {Bearer[]} */
export declare const byCookie: (found: Found, required?: (found: any) => unknown) => Bearer[];
/** @param {unknown} value */
export declare const textOf: (value: unknown) => string | undefined;
/** `target` if it is a path of this site, and otherwise its front page. @param {string | null | undefined} target */
export declare const local: (target: string | null | undefined) => string;
/** Whether `path` is one of `paths`, of which one that ends in `*` stands for all below. @param {string} path @param {readonly string[]} paths */
export declare const isAmong: (path: string, paths: readonly string[]) => boolean;
/** @abstract */
export declare class Visit {
    method: string;
    target: string;
    path: string;
    /** Set by the gate once it has answered the request, or let it through as exempt. */
    isSettled: boolean;
    /** Whether a sign-in always voids the login. If not, a POST to a `/login` counts as one. */
    tellsOfSignIns: boolean;
    /** Set by the gate: the pass that the session had, before a sign-in may have emptied that. @type {any} */
    cameWith: any;
    /** Whether the request brought a pass of its user's, even one that has ended. */
    hadPass: boolean;
    /** Whether the adapter has seen a token's user, even one who needs no pass. */
    hasBearer: boolean;
    /** What an adapter with `bearers` adds to the response. @type {[string, string][]} */
    replyHeaders: [string, string][];
    /** @param {string} method @param {string} target The path from the site's root and the query, as they were sent. */
    constructor(method: string, target: string);
    /** The header's value, or an empty text. @abstract @param {string} name In lower case. @returns {string} */
    header(name: string): string;
    /** Who is signed in at this moment, if anyone. @abstract @returns {User | null} */
    user(): User | null;
    /** What `store` was last given in this session. No browser must be able to change it. @abstract @param {string} [name] Of the gate, where two share a session. @returns {any} */
    load(name?: string): any;
    /** @abstract @param {object | undefined} login @param {string} [name] */
    store(login: object | undefined, name?: string): void;
    /** Signs the user out of the app. @abstract @returns {Promise<void>} */
    signOut(): Promise<void>;
    /** Gives the session a new id, and ends the old one. @abstract @returns {Promise<void>} */
    renewSession(): Promise<void>;
    /** Whose tokens the app has accepted so far, but for those of machines that it exempts. @returns {Bearer[]} */
    bearers(): Bearer[];
    cookies(): Map<string, string>;
    /** Whether the app lets this request through, even for a user who is held. */
    isExempt(): boolean;
    /** Whether the app demands MFA of this user, even if it is optional for others. */
    requiresMfa(): boolean;
    /** The user's email address, if their id may be one that the login makes up at each sign-in. @param {User} user @returns {string | null} */
    addressOfDoubtfulId(user: User): string | null;
    /** Sets no session cookie: the browser has withheld its own, which that would replace. */
    discardNewSession(): void;
    /** Whether a browser will show the answer, and so can be sent to the prompt. */
    get isPage(): boolean;
    /** Whether a page is wanted, also by a service worker or by a script such as Turbo. */
    get showsHtml(): boolean;
    /** Whether the browser's address is to become this request's. */
    get isNavigation(): boolean;
    /** Not so for a test client, which cannot follow a page that leads on by itself. Node.js's `fetch` sends only the mode. */
    get isOfABrowser(): boolean;
    get query(): URLSearchParams;
    get hasSignInPath(): boolean;
    /** As `/logout` and `/api/auth/sign-out` are. */
    get hasUsualSignOutPath(): boolean;
    /** The page of this `site` that made the request, or else its front page. @param {string} site */
    referrer(site: string): string;
    /** Whether no other site's page has sent it, as far as the browser says. @param {string} site */
    isFrom(site: string): boolean;
}
