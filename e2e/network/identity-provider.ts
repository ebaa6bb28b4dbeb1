// A stand-in for an OpenID provider, from OpenID Connect Discovery and Core, and RFC 6749.
import { generateKeyPairSync, randomUUID, sign } from 'node:crypto';
import type { IncomingMessage, RequestListener } from 'node:http';
import { text } from 'node:stream/consumers';
import type { JsonObject } from '../../pkg/json/json.js';

export const OIDC_CLIENT = { id: 'kubernetes', secret: 'client+secret/1' };

export class IdentityProvider {
  /** Where it reads the client's login. */
  readsLoginFrom: 'header' | 'form' = 'header';
  refreshes = 0;
  private readonly keys = generateKeyPairSync('rsa', { modulusLength: 2048 });
  private readonly unspent = new Set<string>();

  constructor(readonly issuer: string) {}

  readonly listener: RequestListener = (request, response) => {
    void this.answer(request).then(([status, body]) =>
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body)),
    );
  };

  idToken(lifetimeSeconds: number): string {
    const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString('base64url');
    const exp = Math.floor(Date.now() / 1000) + lifetimeSeconds;
    const claims = { iss: this.issuer, aud: OIDC_CLIENT.id, sub: 'olivia', groups: ['system:masters'], exp };
    const content = `${encode({ alg: 'RS256', kid: 'only' })}.${encode(claims)}`;
    return `${content}.${sign('sha256', Buffer.from(content), this.keys.privateKey).toString('base64url')}`;
  }

  /** It is good for one use. */
  refreshToken(): string {
    const token = randomUUID();
    this.unspent.add(token);
    return token;
  }

  private async answer(request: IncomingMessage): Promise<[number, JsonObject]> {
    const { issuer } = this;
    if (request.url === '/.well-known/openid-configuration')
      return [200, { issuer, jwks_uri: `${issuer}/keys`, token_endpoint: `${issuer}/token` }];
    if (request.url === '/keys') {
      const { kty, n, e } = this.keys.publicKey.export({ format: 'jwk' });
      return [200, { keys: [{ kty, n, e, kid: 'only', alg: 'RS256', use: 'sig' }] }];
    }
    const form = new URLSearchParams(await text(request));
    const [id, secret] =
      this.readsLoginFrom === 'form'
        ? [form.get('client_id'), form.get('client_secret')]
        : atob(request.headers.authorization?.slice('Basic '.length) ?? '')
            .split(':')
            .map(decodeURIComponent);
    if (id !== OIDC_CLIENT.id || secret !== OIDC_CLIENT.secret) return [401, { error: 'invalid_client' }];
    const spent = form.get('refresh_token') ?? '';
    if (form.get('grant_type') !== 'refresh_token' || !this.unspent.delete(spent))
      return [400, { error: 'invalid_grant', error_description: `${spent} is revoked` }];
    this.refreshes++;
    const tokens = { id_token: this.idToken(3600), refresh_token: this.refreshToken() };
    return [200, { access_token: 'unused', token_type: 'Bearer', ...tokens }];
  }
}
