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
export declare const redirect: (location: string) => Reply;
export declare const unauthorized: (location: string) => Reply;
export declare const ofJson: (status: number, content: object) => Reply;
export declare const ofReason: (reason: Reason) => Reply;
export declare function onward(location: string, status: number): Reply;
export declare function ofProblem(reason: Reason, retryUrl: string, signOutUrl: string, ownPage?: (problem: Problem) => string, redirectUri?: string): Reply;
export declare function postAgain(action: string, form: string[][]): Reply;
export declare function file(name: string): Reply;
export {};
