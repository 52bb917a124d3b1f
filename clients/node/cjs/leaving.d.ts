import * as pages from './pages.js';
export type Visit = import('./visits.js').Visit;
export declare const go: (visit: Visit, location: string) => pages.Reply;
export declare const back: (visit: Visit, location: string) => pages.Reply;
export declare function tell(visit: Visit, location: string): pages.Reply;
export declare function reenter(visit: Visit, redirectUri: string): pages.Reply | null;
