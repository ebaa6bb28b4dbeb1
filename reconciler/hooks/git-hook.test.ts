import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterEach, describe, expect, test } from '@jest/globals';
import { HttpClient } from '../../pkg/http/client.js';
import { gitHookHandler } from './git-hook.js';
import { isPushFor } from './push.js';

const git = (repo, branch, revision = 'HEAD') => ({ type: 'git', repo, branch, revision });
const SYNCS = {
  https: git('https://ci:token@git.example.com/Team/config/', 'main'),
  scp: git('git@git.example.com:team/config.git', 'main'),
  release: git('https://git.example.com/team/config', 'main', 'v1'),
  otherBranch: git('https://git.example.com/team/config', 'team/main'),
  otherRepo: git('https://git.example.com/team/config-2', 'main'),
  otherHost: git('https://example.com/team/config', 'main'),
  azure: git('https://acme@dev.azure.com/Acme/Web%20Shop/_git/config', 'main'),
  azureSsh: git('git@ssh.dev.azure.com:v3/acme/Web%20Shop/config', 'main'),
  azureOld: git('https://acme.visualstudio.com/DefaultCollection/Web%20Shop/_git/config', 'main'),
  azureOldSsh: git('acme@vs-ssh.visualstudio.com:v3/acme/Web%20Shop/config', 'main'),
  azureOtherBranch: git('https://dev.azure.com/acme/Web%20Shop/_git/config', 'next'),
  azureNamesake: git('https://dev.azure.com/acme/_git/config', 'main'),
  chart: { type: 'helm', repo: 'https://git.example.com/team/config' },
};
const URL_OF_REPO = 'https://git.example.com/team/config.git';
const SECRET = 'shared';
const hmac = (body, secret = SECRET) => createHmac('sha256', secret).update(body).digest('hex');

const client = new HttpClient();
let server;
afterEach(() => server.close().closeAllConnections());

/** Starts the hook, and gives a function that posts to it. */
async function startHook(options = {}) {
  let woken;
  const wake = (push) => (woken = Object.keys(SYNCS).filter((name) => isPushFor(SYNCS[name], push))).length;
  server = createServer(gitHookHandler({ secret: () => `${SECRET}\n`, wake, ...options }));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = new URL(`http://127.0.0.1:${server.address().port}/hooks/git`);
  return async (event, headersFor = () => ({ authorization: `Bearer ${SECRET}` }), method = 'POST') => {
    const body = typeof event === 'string' ? event : JSON.stringify(event);
    woken = [];
    const { status } = await client.send({ url, method, headers: headersFor(body), body });
    return { status, woken };
  };
}

const gitHubEvent = { ref: 'refs/heads/main', repository: { clone_url: URL_OF_REPO } };
const asGitHub = (body) => ({ 'x-github-event': 'push', 'x-hub-signature-256': `sha256=${hmac(body)}` });
const asBitbucket = (key) => (body) => ({ 'x-event-key': key, 'x-hub-signature': `sha256=${hmac(body)}` });

const azureEvent = (remoteUrl: string, eventType = 'git.push') => ({
  eventType,
  resource: { refUpdates: [{ name: 'refs/heads/main' }], repository: { remoteUrl } },
});
const asBasic = (login: string) => () => ({ authorization: `Basic ${btoa(login)}` });

describe('a push wakes exactly the syncs of its repository and ref', () => {
  test.each([
    ['GitHub', gitHubEvent, asGitHub],
    ['GitHub, as a form', new URLSearchParams({ payload: JSON.stringify(gitHubEvent) }).toString(), asGitHub],
    ['Gitea', gitHubEvent, (body) => ({ 'x-gitea-event': 'push', 'x-gitea-signature': hmac(body) })],
    [
      'GitLab',
      { ref: 'refs/heads/main', project: { git_http_url: URL_OF_REPO } },
      () => ({ 'x-gitlab-event': 'Push Hook', 'x-gitlab-token': SECRET }),
    ],
    [
      'Bitbucket Cloud',
      {
        repository: { links: { html: { href: URL_OF_REPO } } },
        push: { changes: [{ new: { type: 'branch', name: 'main' } }] },
      },
      asBitbucket('repo:push'),
    ],
    [
      'Bitbucket Data Center',
      {
        repository: { links: { clone: [{ href: URL_OF_REPO }] } },
        changes: [{ ref: { id: 'refs/heads/main' } }],
      },
      asBitbucket('repo:refs_changed'),
    ],
    ['anybody', { repo: URL_OF_REPO, ref: 'main' }, (body) => ({ 'x-signature': `sha256=${hmac(body)}` })],
  ])('from %s', async (_, event, headersFor) => {
    const post = await startHook();
    expect(await post(event, headersFor)).toEqual({ status: 202, woken: ['https', 'scp'] });
  });

  test('from Azure DevOps, whichever of its addresses each side uses', async () => {
    const post = await startHook();
    const woken = ['azure', 'azureSsh', 'azureOld', 'azureOldSsh'];
    for (const host of ['dev.azure.com/acme', 'acme.visualstudio.com']) {
      const event = azureEvent(`https://${host}/Web%20Shop/_git/config`);
      expect(await post(event, asBasic(`anyone:${SECRET}`))).toEqual({ status: 202, woken });
    }
    const namesake = azureEvent('https://dev.azure.com/acme/config/_git/config');
    expect((await post(namesake, asBasic(`:${SECRET}`))).woken).toEqual(['azureNamesake']);
  });

  test('of a tag, or of no ref in particular', async () => {
    const post = await startHook();
    expect((await post({ repo: URL_OF_REPO, ref: 'refs/tags/v1' })).woken).toEqual(['release']);
    expect((await post({ repo: URL_OF_REPO, ref: 'refs/tags/v2' })).woken).toEqual([]);
    expect((await post({ repo: URL_OF_REPO })).woken).toEqual(['https', 'scp', 'release', 'otherBranch']);
  });
});

describe('nothing is woken', () => {
  const refused = (status) => ({ status, woken: [] });

  test('until there is a secret, or by one that was replaced', async () => {
    let secret;
    const post = await startHook({ secret: () => secret });
    expect(await post(gitHubEvent)).toEqual(refused(404));
    secret = '\n';
    expect(await post(gitHubEvent, () => ({ 'x-gitlab-token': '' }))).toEqual(refused(404));
    secret = SECRET;
    expect((await post(gitHubEvent)).status).toBe(202);
    secret = 'rotated';
    expect(await post(gitHubEvent)).toEqual(refused(401));
  });

  test('without proof of the secret', async () => {
    const post = await startHook();
    expect(await post(gitHubEvent, () => ({}))).toEqual(refused(401));
    expect(await post(gitHubEvent, () => asGitHub('another body'))).toEqual(refused(401));
    expect(await post(gitHubEvent, () => ({ 'x-gitlab-token': 'guess' }))).toEqual(refused(401));
    for (const login of [`${SECRET}:guess`, SECRET, `a:b:${SECRET}`])
      expect(await post(gitHubEvent, asBasic(login))).toEqual(refused(401));
  });

  test('by what is not a push', async () => {
    const post = await startHook();
    expect(await post(gitHubEvent, (body) => ({ ...asGitHub(body), 'x-github-event': 'ping' }))).toEqual(
      refused(200),
    );
    expect(await post(azureEvent(URL_OF_REPO, 'git.pullrequest.created'))).toEqual(refused(200));
    expect(await post('{ not json')).toEqual(refused(400));
    expect(await post({ repo: 7 })).toEqual(refused(400));
    expect(await post('', undefined, 'GET')).toEqual(refused(405));
  });

  test('by too large a body, declared or not, or by too many', async () => {
    const post = await startHook({ maxBodyBytes: 200, rate: { burst: 3, perSecond: 0 } });
    const large = { ...gitHubEvent, padding: 'x'.repeat(200) };
    expect(await post(large)).toEqual(refused(413));
    expect(await post(large, (body) => ({ ...asGitHub(body), 'transfer-encoding': 'chunked' }))).toEqual(
      refused(413),
    );
    expect((await post(gitHubEvent)).status).toBe(202);
    expect(await post(gitHubEvent)).toEqual(refused(429));
  });
});
