Object.assign(process.env, { HOST: '127.0.0.1', PORT: process.argv[2] });
await import('./dist/server/entry.mjs');
