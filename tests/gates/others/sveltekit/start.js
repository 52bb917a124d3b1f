Object.assign(process.env, { HOST: '127.0.0.1', PORT: process.argv[2], ORIGIN: `http://localhost:${process.argv[2]}`, BODY_SIZE_LIMIT: '1M' });
await import('./build/index.js');
