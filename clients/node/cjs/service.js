"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.confirmation = exports.Service = void 0;
const jose_1 = require("jose");
const authjs_js_1 = require("./authjs.js");
const errors_js_1 = require("./errors.js");
const sealing_js_1 = require("./sealing.js");
const TIMEOUT_SECONDS = 8;
const CLOCK_LEEWAY_SECONDS = 120;
class Service {
    #settings;
    #keys = { keys: [] };
    constructor(settings) {
        this.#settings = settings;
    }
    async push(verifier, fields) {
        const { issuer, clientId, redirectUri } = this.#settings;
        const body = new URLSearchParams({
            response_type: 'code',
            scope: 'openid',
            redirect_uri: redirectUri,
            code_challenge: await (0, sealing_js_1.sha256)(verifier),
            code_challenge_method: 'S256',
            nonce: await nonceOf(verifier),
        });
        for (const [name, value] of Object.entries(fields))
            if (value)
                body.set(name, value);
        const pushed = await this.call('POST', '/oidc/par', { body });
        return `${issuer}/oidc/authorize?${new URLSearchParams({ client_id: clientId, request_uri: field(pushed, 'request_uri') })}`;
    }
    async redeem(code, verifier, subject) {
        const grant = {
            grant_type: 'authorization_code',
            code,
            code_verifier: verifier,
            redirect_uri: this.#settings.redirectUri,
        };
        const tokens = await this.call('POST', '/oidc/token', { body: new URLSearchParams(grant) });
        const claims = await this.#verify(field(tokens, 'id_token')).catch((error) => {
            if (error instanceof errors_js_1.MfaError)
                throw error;
            throw new errors_js_1.Misconfigured(`The ID token is not good: ${error.message}. Check MFA_ISSUER, this machine's clock and the service's version.`);
        });
        if (claims.sub !== subject || claims.nonce !== (await nonceOf(verifier))) {
            throw new errors_js_1.Refused('The ID token is of another user or another prompt.');
        }
        return claims;
    }
    async call(method, path, { body, seconds = TIMEOUT_SECONDS } = {}) {
        const { issuer, clientId, clientSecret } = this.#settings;
        const headers = { Authorization: `Basic ${btoa(`${clientId}:${clientSecret}`)}` };
        let status, text;
        try {
            const signal = AbortSignal.timeout(seconds * 1000);
            const reply = await fetch(issuer + path, {
                method,
                headers,
                body,
                signal,
                redirect: 'manual',
                cache: 'no-store',
            });
            [status, text] = [reply.status, await reply.text()];
        }
        catch (error) {
            throw new errors_js_1.Unavailable(`${issuer} did not answer: ${(error).name}.`);
        }
        return contentOf(status, text, path.split('?')[0]);
    }
    async #verify(idToken) {
        const { kid } = (0, jose_1.decodeProtectedHeader)(idToken);
        const isKnown = () => this.#keys.keys?.some((key) => key.kid === kid);
        if (!isKnown())
            this.#keys = await this.call('GET', '/oidc/jwks');
        if (!isKnown())
            throw new errors_js_1.Unavailable("The ID token's key is not among those that the service publishes.");
        const { payload } = await (0, jose_1.jwtVerify)(idToken, (0, jose_1.createLocalJWKSet)(this.#keys), {
            algorithms: ['RS256'],
            issuer: this.#settings.issuer,
            audience: this.#settings.clientId,
            clockTolerance: CLOCK_LEEWAY_SECONDS,
            requiredClaims: ['exp', 'sub', 'nonce', 'acr', 'epoch'],
        });
        return payload;
    }
}
exports.Service = Service;
const confirmation = (text) => JSON.stringify([{ type: 'confirmation', text }]);
exports.confirmation = confirmation;
function contentOf(status, text, path) {
    const isOutage = status === 408 || status === 429 || status >= 500;
    let content;
    try {
        content = status === 204 ? {} : { ...JSON.parse(text) };
    }
    catch {
        throw new (isOutage ? errors_js_1.Unavailable : errors_js_1.Misconfigured)(`${path} answered ${status}, and not in JSON. Is MFA_ISSUER right?`);
    }
    if (status < 300)
        return content;
    if (content.reason === 'noSuchUser')
        return null;
    const said = `${path} answered ${status} ${content.error ?? ''}: ${JSON.stringify(content.error_description ?? content.message)}`;
    if (isOutage)
        throw new errors_js_1.Unavailable(said);
    if (status === 401)
        throw new errors_js_1.Misconfigured(`MFA_CLIENT_ID or MFA_CLIENT_SECRET is wrong. ${said}`);
    if (content.error === 'invalid_grant' || (status === 403 && content.error))
        throw new errors_js_1.Refused(said);
    if (said.includes('does not last'))
        throw new errors_js_1.Misconfigured(`${authjs_js_1.FLEETING_ID} ${said}`);
    throw new errors_js_1.Misconfigured(said.includes('redirect_uri') ? `MFA_REDIRECT_URI is not one of the app's. ${said}` : said);
}
function field(content, name) {
    if (typeof content?.[name] !== 'string')
        throw new errors_js_1.Misconfigured(`The answer has no \`${name}\`. Is MFA_ISSUER right?`);
    return content[name];
}
const nonceOf = (verifier) => (0, sealing_js_1.sha256)(`nonce ${verifier}`);
