export type Reply = {
    status: number;
    headers: Record<string, string>;
    body: string;
};
export type Reason = keyof typeof WORDS;
export type Problem = {
    reason: Reason;
    status: number;
    title: string;
    text: string;
    retryUrl: string;
    signOutUrl: string;
};
declare const WORDS: {
    refused: {
        status: number;
        title: string;
        text: string;
    };
    expired: {
        status: number;
        title: string;
        text: string;
    };
    invalid: {
        status: number;
        title: string;
        text: string;
    };
    unavailable: {
        status: number;
        title: string;
        text: string;
    };
    misconfigured: {
        status: number;
        title: string;
        text: string;
    };
};
/** @param {string} location @returns {Reply} */
export declare const redirect: (location: string) => Reply;
/** For a script or a socket, which cannot show the prompt. @param {string} location @returns {Reply} */
export declare const unauthorized: (location: string) => Reply;
/** @param {number} status @param {object} content @returns {Reply} */
export declare const ofJson: (status: number, content: object) => Reply;
/** A problem, for a script. @param {Reason} reason */
export declare const ofReason: (reason: Reason) => Reply;
/**
 * A page that leads on by itself, and so begins a navigation of this site's own. A redirect would
 * stay part of the last one: `form-action` would stop it after a login form, and the browser would
 * withhold SameSite=Strict cookies after the prompt.
 * @param {string} location @param {number} status
 */
export declare function onward(location: string, status: number): Reply;
/** @param {Reason} reason @param {string} retryUrl @param {string} signOutUrl @param {(problem: Problem) => string} [ownPage] */
export declare function ofProblem(reason: Reason, retryUrl: string, signOutUrl: string, ownPage?: (problem: Problem) => string, redirectUri?: string): Reply;
/** A page at the redirect URI that sends a form once more. Without scripts it has a button. @param {string} action @param {string[][]} form */
export declare function postAgain(action: string, form: string[][]): Reply;
/** @param {string} name @returns {Reply} */
export declare function file(name: string): Reply;
export {};
