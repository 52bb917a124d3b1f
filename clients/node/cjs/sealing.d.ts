export declare class Sealer {
    #private;
    constructor(secret: string, purpose: string);
    seal(values: object): Promise<string>;
    open(sealed: unknown): Promise<any>;
}
export declare const randomText: (bytes: number) => string;
export declare const sha256: (text: string) => Promise<string>;
