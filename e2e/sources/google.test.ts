// Google cannot run here. Its metadata, token exchange and IAM calls are played from their documentation.
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { googleEndpoints } from '../../pkg/google/endpoints.js';
import { startGitServer } from '../harness/git-server.js';
import { failureOf } from './fixtures.js';
import { demandLogin } from './interceptors.js';
import { openSync, testOpener } from './open-sync.js';
import { serve } from './web-server.js';

let server, repo, commit;
beforeAll(async () => {
  server = await startGitServer();
  repo = await server.createRepo();
  commit = await repo.commit({ a: '1' });
});
afterAll(() => server.stop());

const open = (block, options) => openSync('git', { repo: repo.url, ...block }, options);
const fetch = async (block, options) => (await open(block, options)).fetch();

const email = 'deployer@shop.iam.gserviceaccount.com';
const audience =
  'identitynamespace:shop.svc.id.goog:https://container.googleapis.com/v1/projects/shop/locations/north/clusters/one';
const metadata = {
  'project/project-id': 'shop',
  'instance/attributes/cluster-location': 'north',
  'instance/attributes/cluster-name': 'one',
  'instance/service-accounts/default/token': JSON.stringify({ access_token: 'of-node', expires_in: 3600 }),
};
function answerAsGoogle({ url, headers }, body) {
  const form = new URLSearchParams(body);
  if (headers['metadata-flavor'] === 'Google') return metadata[url.slice('/computeMetadata/v1/'.length)];
  if (url === '/v1/token' && form.get('audience') === audience) {
    const isKnown = form.get('subject_token') === 'token of team-a for shop.svc.id.goog';
    return JSON.stringify({ access_token: isKnown ? 'of-team-a' : 'of-stranger', expires_in: 3600 });
  }
  const mayAct = decodeURIComponent(url) === `/v1/projects/-/serviceAccounts/${email}:generateAccessToken`;
  if (!mayAct || headers.authorization !== 'Bearer of-team-a') return undefined;
  return JSON.stringify({ accessToken: 'of-deployer', expireTime: new Date(Date.now() + 3.6e6) });
}

let mock;
let requests = 0;
beforeAll(async () => {
  const url = await serve(async (request, response) => {
    requests++;
    const answer = answerAsGoogle(request, await text(request));
    response.writeHead(answer ? 200 : 403).end(answer);
  });
  mock = { ...googleEndpoints({ GCE_METADATA_HOST: new URL(url).host }), sts: url, iamCredentials: url };
});
const asIfAtGoogle = () =>
  testOpener({ google: { ...mock, mayReceiveToken: (url) => url.origin === server.url } });

test("gcenode gives a RootSync the node's token, and is refused to a RepoSync", async () => {
  server.intercept = demandLogin('oauth2accesstoken', 'of-node');
  expect((await fetch({ auth: 'gcenode' }, { opener: asIfAtGoogle() })).commit).toBe(commit);
  await expect(open({ auth: 'gcenode' }, { namespace: 'team-a' })).rejects.toThrow(
    /RepoSync cannot use gcenode/,
  );
});

test("gcpserviceaccount goes by the sync's own ServiceAccount", async () => {
  server.intercept = demandLogin('oauth2accesstoken', 'of-deployer');
  const [block, opener] = [{ auth: 'gcpserviceaccount', gcpServiceAccountEmail: email }, asIfAtGoogle()];
  expect((await fetch(block, { opener, namespace: 'team-a' })).commit).toBe(commit);
  expect(await failureOf(fetch(block, { opener, namespace: 'team-b' }))).toMatch(
    /HTTP 403.*workloadIdentityUser/,
  );
});

test("no token is even obtained for a host that is not Google's", async () => {
  const before = requests;
  const failure = await failureOf(fetch({ auth: 'gcenode' }, { opener: testOpener({ google: mock }) }));
  expect(failure).toMatch(/only to Google's hosts/);
  expect(requests).toBe(before);
});

test("k8sserviceaccount logs in to a registry, unless that sends it to another's host", async () => {
  const guard = demandLogin('oauth2accesstoken', 'of-team-a');
  let logins = 0;
  const realm = await serve((request, response) => {
    logins++;
    if (!guard(request, response)) response.end('{ "access_token": "pull" }');
  });
  const registry = await serve((request, response) => {
    if (request.headers.authorization === 'Bearer pull') response.end('{ "layers": [] }');
    else response.writeHead(401, { 'www-authenticate': `Bearer realm="${realm}"` }).end();
  });
  const pull = async (...googleHosts) => {
    const opener = testOpener({
      google: { ...mock, mayReceiveToken: (url) => googleHosts.includes(url.origin) },
    });
    const block = { image: `${new URL(registry).host}/config`, auth: 'k8sserviceaccount' };
    return (await openSync('oci', block, { opener, namespace: 'team-a' })).fetch();
  };
  for (const only of [registry, realm]) expect(await failureOf(pull(only))).toMatch(/only to Google's hosts/);
  expect(logins).toBe(0);
  expect((await pull(registry, realm)).commit).toMatch(/^[0-9a-f]{64}$/);
});
