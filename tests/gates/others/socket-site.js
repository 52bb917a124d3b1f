// socket.io beside Express.

import express from 'express';
import { mfa } from 'serverless-mfa-client/express';
import { Server } from 'socket.io';
import { sessions, signIn } from './session.js';

const gate = mfa({ user: (req) => 'userId' in req.session && req.session.userId });
const app = express().use(sessions, gate);
app.get('/login', signIn);
app.get('/secret', (req, res) => res.send(`Secret of ${req.session.name}`));
const io = new Server(app.listen(Number(process.argv[2]), '127.0.0.1'));
// recipe: gate-recipes.md socket.io
io.on('connection', (socket) => socket.send(`Secret of ${socket.request.session.name}`));
