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
};
/** Throws Misconfigured for anything else than text or a whole number. @param {unknown} id */
export declare function subjectOf(id: unknown): string;
/** From what an app's function has returned. @param {User | Id | null | undefined} found @returns {User | null} */
export declare const userOf: (found: User | Id | null | undefined) => User | null;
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
    /** @param {string} method @param {string} target The path from the site's root and the query, as they were sent. */
    constructor(method: string, target: string);
    /** The header's value, or an empty text. @abstract @param {string} name In lower case. @returns {string} */
    header(name: string): string;
    /** Who is signed in at this moment, if anyone. @abstract @returns {User | null} */
    user(): User | null;
    /** What `store` was last given in this session. No browser must be able to change it. @abstract @returns {any} */
    load(): any;
    /** @abstract @param {object | undefined} login */
    store(login: object | undefined): void;
    /** Signs the user out of the app. @abstract @returns {Promise<void>} */
    signOut(): Promise<void>;
    /** Gives the session a new id, and ends the old one. @abstract @returns {Promise<void>} */
    renewSession(): Promise<void>;
    /** Whether the app lets this request through, even for a user who is held. */
    isExempt(): boolean;
    /** Whether a browser will show the answer, and so can be sent to the prompt. */
    get isPage(): boolean;
    get query(): URLSearchParams;
    get hasSignInPath(): boolean;
    /** As `/logout` and `/api/auth/sign-out` are. */
    get hasUsualSignOutPath(): boolean;
    /** The page of this `site` that made the request, or else its front page. @param {string} site */
    referrer(site: string): string;
    /** Whether no other site's page has sent it, as far as the browser says. @param {string} site */
    isFrom(site: string): boolean;
}
