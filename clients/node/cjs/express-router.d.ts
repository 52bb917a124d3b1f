export type Middleware = (req: any, res: any, next: (error?: unknown) => void) => void;
export declare const tellingOfMount: <T extends Middleware>(middleware: T, onMount: (app: any) => void) => T;
export declare function lookBeforeEachHandler(app: any, look: Middleware): void;
export declare function reportEarlierRoutes(app: any, exempt: readonly string[]): void;
