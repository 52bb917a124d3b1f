import { currentUser } from '../../tokens.js';

// recipe: gate-recipes.md Astro
