// One call of Duo's own SDK: node duo-client.js OPTIONS METHOD ARGUMENTS, each in JSON.

import { readFileSync } from 'node:fs';
import { Client } from '@duosecurity/duo_universal';

const [{ caFile, ...options }, method, given] = process.argv.slice(2).map((each) => JSON.parse(each));
const client = new Client(options);
// It has no setting for its roots, among which is no local authority.
client.axios.defaults.httpsAgent.options.ca = readFileSync(caFile);
client.axios.defaults.proxy = false;
console.log(JSON.stringify(await client[method](...given)));
