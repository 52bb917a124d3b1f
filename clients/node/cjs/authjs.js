"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.FLEETING_ID = void 0;
exports.addressOfDoubtfulId = addressOfDoubtfulId;
const errors_js_1 = require("./errors.js");
const JWT_OF_VERSION_5 = /authjs\.session-token(\.0)?=eyJ/;
const RANDOM_UUID = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;
exports.FLEETING_ID = "Without a database, Auth.js makes up a new id at each sign-in. In its `jwt` callback, set `token.sub` from the account's `provider` and " +
    '`providerAccountId`. If your ids come from a database, give the gate `idsLast: true`.';
function addressOfDoubtfulId(cookies, user, email) {
    if (!JWT_OF_VERSION_5.test(cookies) || user.subject != null || !RANDOM_UUID.test(String(user.id)))
        return null;
    const address = user.email ?? email;
    if (typeof address === 'string' && address.includes('@'))
        return address;
    throw new errors_js_1.Misconfigured(`This user's id may not last, and they have no email address to tell by. ${exports.FLEETING_ID}`);
}
