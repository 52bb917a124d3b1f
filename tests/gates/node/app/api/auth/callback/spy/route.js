// Stands where a provider's callback would, and says whether NextAuth finds a session there.

import { who } from '../../../../../auth.js';

export const GET = async () => Response.json({ signedIn: Boolean(await who()) });
