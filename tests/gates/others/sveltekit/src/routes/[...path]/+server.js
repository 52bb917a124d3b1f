import { answer } from '../../../../tokens.js';

export const fallback = (event) => answer(event.request, event, event.locals.gate, event.locals.claims);
