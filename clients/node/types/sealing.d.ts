/** What it seals for one `purpose` opens for no other, and not under another secret. */
export declare class Sealer {
    #private;
    /** @param {string} secret @param {string} purpose */
    constructor(secret: string, purpose: string);
    /** @param {object} values */
    seal(values: object): Promise<string>;
    /** Resolves to null for anything that this did not seal. @param {unknown} sealed @returns {Promise<any>} */
    open(sealed: unknown): Promise<any>;
}
/** @param {number} bytes */
export declare const randomText: (bytes: number) => string;
/** @param {string} text */
export declare const sha256: (text: string) => Promise<string>;
