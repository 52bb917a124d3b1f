/** @param {string} message */
export declare function warnOnce(message: string): void;
