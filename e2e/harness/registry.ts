import { X509Certificate, randomUUID, sign } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { basicAuthorization } from '../../pkg/http/client.js';
import { makeCertificate, type Certificate } from '../sources/certificate.js';
import { REGISTRY } from '../sources/sources.tools.js';
import { eventually } from './eventually.js';
import { LOOPBACK, freePort, listenOnLoopback } from './ports.js';
import { Child, scratchDirectory } from './process.js';

export const REGISTRY_LOGIN = { username: 'reader', password: 'open-sesame' };
/** What the token service takes in place of the login. */
export const IDENTITY_TOKEN = 'refresh/me+1';
const PASSWORD_BCRYPT = '$2b$04$KKGFTAsCM5CBOoqXK6WQNue3aPKygau5i4IwpxRiFKfp90A3dfNOG';
const SERVICE = 'test-registry';

export interface RegistryPlace {
  /** With the port. */
  readonly host: string;
  /** Where the registry keeps what is pushed. */
  readonly storage: string;
}

export interface TestRegistry extends RegistryPlace {
  /** A bearer token that it accepts for a scope such as `repository:a/b:pull`. */
  readonly tokenFor: (scope: string) => string;
  readonly stop: () => Promise<void>;
}

function accessToken(signer: Certificate, scopes: readonly string[]): string {
  const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString('base64url');
  const access = scopes.map((scope) => {
    const [type, name, actions = ''] = scope.split(':');
    return { type, name, actions: actions.split(',') };
  });
  const now = Math.floor(Date.now() / 1000);
  const header = { typ: 'JWT', alg: 'ES256', x5c: [new X509Certificate(signer.cert).raw.toString('base64')] };
  const claims = { iss: SERVICE, aud: SERVICE, nbf: now - 60, exp: now + 600, jti: randomUUID(), access };
  const content = `${encode(header)}.${encode(claims)}`;
  const signature = sign('sha256', Buffer.from(content), { key: signer.key, dsaEncoding: 'ieee-p1363' });
  return `${content}.${signature.toString('base64url')}`;
}

/** The registry leaves issuing tokens to another server, which this is. */
function tokenServer(signer: Certificate): Server {
  const { authorization } = basicAuthorization(REGISTRY_LOGIN.username, REGISTRY_LOGIN.password);
  return createServer((request, response) => {
    void text(request).then((body) => {
      const isOAuth = request.method === 'POST';
      const fields = new URLSearchParams(isOAuth ? body : request.url?.split('?')[1]);
      const isKnown = isOAuth
        ? fields.get('grant_type') === 'refresh_token' &&
          fields.get('refresh_token') === IDENTITY_TOKEN &&
          fields.get('service') === SERVICE &&
          fields.has('client_id')
        : request.headers.authorization === authorization;
      const token = accessToken(signer, fields.getAll('scope'));
      if (isKnown) response.end(JSON.stringify(isOAuth ? { access_token: token } : { token }));
      else response.writeHead(401).end();
    });
  });
}

/** The reference OCI registry on loopback. It wants `REGISTRY_LOGIN`, directly or in exchange for a token. */
export async function startRegistry(
  auth: 'basic' | 'bearer',
  tls?: Certificate,
  place?: RegistryPlace,
): Promise<TestRegistry> {
  const directory = scratchDirectory('registry');
  const inDirectory = (name: string): string => path.join(directory, name);
  const signer = await makeCertificate();
  const tokens = tokenServer(signer);
  const realm = `http://${LOOPBACK}:${await listenOnLoopback(tokens)}/token`;
  const { host, storage } = place ?? {
    host: `${LOOPBACK}:${await freePort()}`,
    storage: inDirectory('storage'),
  };
  const config = {
    version: 0.1,
    storage: { filesystem: { rootdirectory: storage } },
    http: { addr: host, ...(tls && { tls: { certificate: tls.certFile, key: tls.keyFile } }) },
    auth:
      auth === 'basic'
        ? { htpasswd: { realm: SERVICE, path: inDirectory('htpasswd') } }
        : { token: { realm, service: SERVICE, issuer: SERVICE, rootcertbundle: signer.certFile } },
  };
  writeFileSync(inDirectory('htpasswd'), `${REGISTRY_LOGIN.username}:${PASSWORD_BCRYPT}\n`);
  writeFileSync(inDirectory('config.yml'), JSON.stringify(config));
  const registry = new Child(await REGISTRY.path(), ['serve', inDirectory('config.yml')]);
  const checkListening = (): void => {
    if (!registry.stderr.includes('listening on'))
      throw new Error(`The registry did not start:\n${registry.stderr}`);
  };
  await eventually(checkListening, { giveUpIf: () => !registry.running });
  return {
    host,
    storage,
    tokenFor: (scope) => accessToken(signer, [scope]),
    stop: async () => {
      tokens.close().closeAllConnections();
      await registry.stop();
    },
  };
}
