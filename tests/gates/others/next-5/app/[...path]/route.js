import { auth } from '../../auth.js';

export const GET = async () => new Response(`Secret of ${(await auth())?.user.name}`);
