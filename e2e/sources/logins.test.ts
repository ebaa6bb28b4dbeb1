// The logins that go through another service, by the bundled controller. Google and GitHub are played from their
// documentation, behind a proxy that dials nothing but loopback. The controller can resolve no name at all.
import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import path from 'node:path';
import { pipeline } from 'node:stream';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { useInstallation } from '../controller/fixture.js';
import { gitSync, statusWhen, syncObject, whenReady } from '../harness/controller.js';
import { startGitServer } from '../harness/git-server.js';
import { configMap, object, secret } from '../harness/objects.js';
import { LOOPBACK } from '../harness/ports.js';
import { scratchDirectory } from '../harness/process.js';
import { issue } from '../network/authority.js';
import { demand, demandLogin } from './interceptors.js';
import { MEMBERSHIP_CRD } from './membership-crd.js';
import { serve } from './web-server.js';

const SYSTEM = 'config-management-system';
const GIT_HOST = 'source.developers.google.com';
const HOSTS = [GIT_HOST, 'sts.googleapis.com', 'iamcredentials.googleapis.com', 'api.github.com', 'gcr.io'];
const NO_NAMES = `import dns from 'node:dns';
  import { syncBuiltinESMExports } from 'node:module';
  import { isIP } from 'node:net';
  const { lookup } = dns;
  dns.lookup = (name, ...rest) => (isIP(name) ? lookup(name, ...rest) : rest.at(-1)(new Error('no names here')));
  dns.promises.lookup = () => Promise.reject(new Error('no names here'));
  syncBuiltinESMExports();`;

const { cluster, start, live } = useInstallation();
const registryLogins = [];
let git, env;

/** A token says what it was given for. */
function answer({ url, headers }, body) {
  const expiry = {
    expires_in: 3600,
    expireTime: new Date(Date.now() + 3.6e6),
    expires_at: new Date(Date.now() + 3.6e6),
  };
  if (url.endsWith('/default/token')) return { access_token: 'of-node', ...expiry };
  if (url === '/app/installations/7/access_tokens') return { token: 'of-app', ...expiry };
  if (url.endsWith(':generateAccessToken'))
    return { accessToken: `deployer-for-${headers.authorization.split(' ')[1]}`, ...expiry };
  const form = new URLSearchParams(body);
  const { sub } = JSON.parse(Buffer.from(form.get('subject_token').split('.')[1], 'base64url'));
  return { access_token: `${sub.split(':').at(-1)}-in-${form.get('audience').split(':')[1]}`, ...expiry };
}

/** The registry has no image, and notes who asks for one. */
function playRegistry({ headers: { authorization } }, response) {
  if (authorization) registryLogins.push(atob(authorization.split(' ')[1]));
  response.writeHead(authorization ? 404 : 401, { 'www-authenticate': 'Basic realm="gcr.io"' }).end();
}

function playServices(request, response) {
  if (request.headers.host === 'gcr.io') playRegistry(request, response);
  else void text(request).then((body) => response.end(JSON.stringify(answer(request, body))));
}

beforeAll(async () => {
  const tls = await issue('/CN=stand-in', undefined, [
    `subjectAltName=${HOSTS.map((host) => `DNS:${host}`).join()}`,
  ]);
  git = await startGitServer(tls);
  const [services, metadata] = [await serve(playServices, tls), await serve(playServices)];
  const proxy = createServer().on('connect', ({ url }, socket) => {
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    const { port } = new URL(url.startsWith(GIT_HOST) ? git.url : services);
    pipeline(socket, connect(port, LOOPBACK), socket, () => socket.destroy());
  });
  const preload = path.join(scratchDirectory(), 'no-names.mjs');
  writeFileSync(preload, NO_NAMES);
  env = {
    https_proxy: await serve(proxy),
    GCE_METADATA_HOST: new URL(metadata).host,
    NODE_EXTRA_CA_CERTS: tls.certFile,
    NODE_OPTIONS: `--import=${preload}`,
  };
  await cluster.apply(MEMBERSHIP_CRD);
  const spec = {
    workload_identity_pool: 'fleet.svc.id.goog',
    identity_provider: 'https://gkehub.example/one',
  };
  await cluster.apply(object('hub.gke.io/v1', 'Membership', 'membership', { spec }));
});
afterAll(() => git.stop());

const app = {
  'github-app-private-key': generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({
    type: 'pkcs1',
    format: 'pem',
  }),
  'github-app-installation-id': '7',
  'github-app-application-id': '42',
};

test.each([
  ['gcenode', {}, undefined, demandLogin('oauth2accesstoken', 'of-node')],
  [
    'gcpserviceaccount',
    { gcpServiceAccountEmail: 'deployer@shop.iam.gserviceaccount.com' },
    undefined,
    demandLogin('oauth2accesstoken', 'deployer-for-root-reconciler-gcpserviceaccount-in-fleet.svc.id.goog'),
  ],
  ['githubapp', {}, app, demandLogin('x-access-token', 'of-app')],
  [
    'cookiefile',
    {},
    { cookie_file: `${GIT_HOST}\tFALSE\t/\tTRUE\t0\to\tmine\n` },
    demand(({ cookie }) => cookie === 'o=mine'),
  ],
])('Git with auth: %s', async (auth, fields, stringData, demanded) => {
  git.intercept = demanded;
  const [repo, declared] = [await git.createRepo(), configMap(`default/${auth}`)];
  const commit = await repo.commit({ 'a.json': JSON.stringify(declared) });
  if (stringData) await cluster.apply(secret(`${SYSTEM}/${auth}`, { stringData }));
  await start([], { env });
  const access = { auth, ...fields, ...(stringData && { secretRef: { name: auth } }) };
  await whenReady(
    cluster,
    await cluster.apply(gitSync(auth, repo.url.replace(git.url, `https://${GIT_HOST}`), access)),
    commit,
  );
  expect((await live(declared)).data).toEqual(declared.data);
});

test('a registry with auth: k8sserviceaccount', async () => {
  await start([], { env });
  const sync = await cluster.apply(
    syncObject('image', {
      sourceType: 'oci',
      oci: { image: 'gcr.io/shop/config', auth: 'k8sserviceaccount' },
    }),
  );
  await statusWhen(cluster, sync, ({ source }) =>
    expect(source.errors[0].errorMessage).toMatch(/has no latest/),
  );
  expect(registryLogins).toContain('oauth2accesstoken:root-reconciler-image-in-fleet.svc.id.goog');
});
