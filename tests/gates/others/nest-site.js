// NestJS with a global prefix. Its decorators are called as functions, so that nothing needs compiling.

import 'reflect-metadata';
import { Controller, Get, Module, Req } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { sessions, signIn } from './session.js';

class Secrets {
  read(req) {
    return `Secret of ${req.session.name}`;
  }
}
class Root {}
Req()(Secrets.prototype, 'read', 0);
Get('secret')(Secrets.prototype, 'read', Object.getOwnPropertyDescriptor(Secrets.prototype, 'read'));
Controller()(Secrets);
Module({ controllers: [Secrets] })(Root);

const app = await NestFactory.create(Root);
app.setGlobalPrefix('api');
app.use(sessions);
// recipe: gate-recipes.md NestJS
app.use('/login', signIn);
app.use('/secret', (req, res) => res.redirect('/api/secret'));
await app.listen(Number(process.argv[2]), '127.0.0.1');
