import { currentUser } from '../tokens.js';

// recipe: gate-recipes.md Next.js without NextAuth
