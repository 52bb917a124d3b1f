// `socket-client.js URL COOKIE`: what socket.io's own client hears, by each transport.

import { io } from 'socket.io-client';

for (const transport of ['polling', 'websocket']) {
  const socket = io(process.argv[2], { transports: [transport], extraHeaders: { cookie: process.argv[3] }, reconnection: false, forceNew: true });
  console.log(await new Promise((resolve) => socket.on('message', resolve).on('connect_error', () => resolve('refused'))));
  socket.close();
}
