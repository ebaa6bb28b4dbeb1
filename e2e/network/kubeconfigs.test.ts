// Each kubeconfig is given to kubectl and to the built command, and the API server says who came.
import {
  chmodSync,
  existsSync,
  lstatSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { request } from 'node:https';
import { createServer } from 'node:net';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { valueAt, type JsonObject } from '../../pkg/json/json.js';
import { connect, type KubeClient } from '../../pkg/kube/client.js';
import { shippedFile } from '../../pkg/release/release.js';
import { dumpYaml } from '../../pkg/yaml/dump.js';
import { startControlPlane, type ControlPlane } from '../harness/control-plane/control-plane.js';
import { KUBECTL } from '../harness/control-plane/control-plane.tools.js';
import { gitSync, grant, startController, statusWhen } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { startGitServer } from '../harness/git-server.js';
import { installSyncline } from '../harness/installation.js';
import { isolatedEnvironment, runNomos, startNomos, stopEveryNomos } from '../harness/nomos.js';
import { configMap, namespace } from '../harness/objects.js';
import { LOOPBACK, freePort, listenOnLoopback } from '../harness/ports.js';
import { Child, scratchDirectory } from '../harness/process.js';
import type { Certificate } from '../sources/certificate.js';
import { directoryWith } from '../sources/publish.js';
import { serve } from '../sources/web-server.js';
import { issue, makeChain, type Chain } from './authority.js';
import { IdentityProvider, OIDC_CLIENT } from './identity-provider.js';
import { SCRIPT } from './network.tools.js';
import { FAR_HOST, resolvingFarHost, startHttpProxy, startSocksProxy, type TestProxy } from './proxies.js';

let cluster: ControlPlane, chain: Chain, carol: Certificate, provider: IdentityProvider;
let http: TestProxy, socks: TestProxy;

beforeAll(async () => {
  chain = await makeChain();
  carol = await issue('/CN=carol/O=system:masters', chain.root, ['extendedKeyUsage=clientAuth']);
  provider = new IdentityProvider(await serve((...args) => provider.listener(...args), chain.served));
  cluster = await startControlPlane({
    apiServerFlags: [
      `--tls-sni-cert-key=${chain.served.certFile},${chain.served.keyFile}:cluster.test,${FAR_HOST}`,
      `--client-ca-file=${chain.root.certFile}`,
      `--oidc-issuer-url=${provider.issuer}`,
      `--oidc-ca-file=${chain.root.certFile}`,
      `--oidc-client-id=${OIDC_CLIENT.id}`,
      '--oidc-username-prefix=-',
      '--oidc-groups-claim=groups',
    ],
  });
  await installSyncline(cluster);
  [http, socks] = [await startHttpProxy([cluster.server]), await startSocksProxy()];
});
afterAll(async () => {
  await stopEveryNomos();
  await Promise.all([cluster, http, socks].map((server) => server.stop()));
});

const authority = (pem: string): JsonObject => ({ 'certificate-authority-data': btoa(pem) });
const admin = (): JsonObject => ({ token: cluster.token });
const byName = (): JsonObject => ({ 'tls-server-name': 'cluster.test' });
const far = (): JsonObject => ({
  server: cluster.server.replace(LOOPBACK, FAR_HOST),
  ...authority(chain.root.cert),
});

function configWith(user: JsonObject, fields: JsonObject = {}): JsonObject {
  return {
    apiVersion: 'v1',
    kind: 'Config',
    'current-context': 'test',
    contexts: [{ name: 'test', context: { cluster: 'test', user: 'test' } }],
    clusters: [{ name: 'test', cluster: { server: cluster.server, ...authority(cluster.ca), ...fields } }],
    users: [{ name: 'test', user }],
  };
}

/** Writes a kubeconfig among other files, of which those in `bin/` are programs. */
function kubeconfig(user: JsonObject, fields?: JsonObject, files: Record<string, string> = {}): string {
  const folder = directoryWith({ config: dumpYaml(configWith(user, fields)), ...files });
  for (const name of Object.keys(files))
    if (name.startsWith('bin/')) chmodSync(path.join(folder, name), 0o755);
  return path.join(folder, 'config');
}

interface Outcome {
  /** `user` or `user as other`, by the audit log; `nobody` if the server listed nothing. */
  readonly who: string;
  readonly output: string;
}
interface Setting {
  readonly env?: NodeJS.ProcessEnv;
  /** Runs it on a terminal, at which this is typed. */
  readonly typed?: string;
}

async function listSyncs(
  command: string[],
  KUBECONFIG: string,
  { env, typed }: Setting = {},
): Promise<Outcome> {
  const before = cluster.requests().length;
  const home = scratchDirectory('home');
  const onTerminal = [await SCRIPT.path(), '-qec', command.map((word) => `'${word}'`).join(' '), '/dev/null'];
  const [program, ...args] = typed === undefined ? command : onTerminal;
  const options = { cwd: home, input: typed, env: { ...isolatedEnvironment(home), KUBECONFIG, ...env } };
  const { stdout, stderr } = await new Child(program, args, options).exited;
  const users = await eventually(() => {
    const lists = cluster
      .requests()
      .slice(before)
      .filter(({ resource, verb }) => resource === 'rootsyncs' && verb === 'list');
    // The status of an answer is logged just after the answer has left.
    expect(lists.map(({ code }) => code)).not.toContain(undefined);
    return lists
      .filter(({ code }) => code === 200)
      .map(({ user, impersonatedUser }) => [user, impersonatedUser].filter(Boolean).join(' as '));
  });
  return { who: [...new Set(users)].join() || 'nobody', output: stdout + stderr };
}

const kubectl = async (file: string, setting?: Setting): Promise<Outcome> =>
  listSyncs([await KUBECTL.path(), 'get', '--raw=/apis/configsync.gke.io/v1beta1/rootsyncs'], file, setting);
const nomos = (file: string, setting?: Setting): Promise<Outcome> =>
  listSyncs([process.execPath, shippedFile('dist', 'nomos.js'), 'status'], file, setting);

/** Expects the server to take both for `who`, and gives what nomos printed. */
async function expectBoth(who: string, file: string, setting?: Setting): Promise<string> {
  const [theirs, ours] = [await kubectl(file, setting), await nomos(file, setting)];
  const verdictOn = (outcome: Outcome): unknown => (outcome.who === who ? who : outcome);
  expect({ kubectl: verdictOn(theirs), nomos: verdictOn(ours) }).toEqual({ kubectl: who, nomos: who });
  return ours.output;
}

/** Takes plain HTTP, and adds no credentials of its own. */
function startFront(): Promise<string> {
  return serve((incoming, response) => {
    const { url, method, headers } = incoming;
    const onward = request(`${cluster.server}${url}`, { method, headers, ca: cluster.ca, agent: false });
    onward.on('response', (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)));
    incoming.pipe(onward.on('error', () => response.destroy()));
  });
}

describe('the way to the server', () => {
  test('HTTPS_PROXY, which wins over https_proxy', async () => {
    const env = { HTTPS_PROXY: http.url, https_proxy: `${LOOPBACK}:${await freePort()}` };
    await expectBoth('admin', kubeconfig(admin(), far()), { env });
    await expectBoth('admin', kubeconfig(admin(), far()), { env: { https_proxy: socks.url } });
  });

  test('NO_PROXY, which leaves proxy-url alone', async () => {
    const env = { HTTPS_PROXY: http.url, NO_PROXY: '10.0.0.0/8,.behind-proxy.test' };
    expect(await expectBoth('nobody', kubeconfig(admin(), far()), { env })).toContain('getaddrinfo');
    const direct = await nomos(kubeconfig(admin(), far()), {
      env: { ...env, ...(await resolvingFarHost()) },
    });
    expect(direct.who).toBe('admin');
    await expectBoth('admin', kubeconfig(admin(), { ...far(), 'proxy-url': http.url }), { env });
  });

  test.each(['http', 'socks'])(
    'a proxy-url for %s, with the server by IP address and by name',
    async (kind) => {
      const proxy = kind === 'http' ? http : socks;
      const before = proxy.log().length;
      await expectBoth('admin', kubeconfig(admin(), { 'proxy-url': proxy.url }));
      expect(proxy.log().slice(before)).toContain(new URL(cluster.server).host);
      await expectBoth('admin', kubeconfig(admin(), { ...far(), 'proxy-url': proxy.url }));
    },
  );

  test("a proxy's refusal is not taken for the server's answer", async () => {
    const fields = { 'proxy-url': http.url.replace(/me:.*@/, '') };
    expect(await expectBoth('nobody', kubeconfig(admin(), fields))).toMatch(
      /The proxy \S+ answered HTTP 407/,
    );
  });

  test("a silent proxy counts against the request's time limit", async () => {
    const port = await listenOnLoopback(
      createServer((socket) => socket.on('error', String).resume()).unref(),
    );
    const file = kubeconfig(admin(), { 'proxy-url': `http://${LOOPBACK}:${port}` });
    const { stdout } = await runNomos(['status', '--timeout=200ms', `--kubeconfig=${file}`]);
    expect(stdout).toContain('no answer within');
  });

  test.each<[keyof Chain, string]>([
    ['root', 'admin'],
    ['intermediate', 'admin'],
    ['leaf', 'admin'],
    ['sibling', 'nobody'],
  ])('tls-server-name, with the %s as the authority, lets in %s', async (name, who) => {
    await expectBoth(who, kubeconfig(admin(), { ...byName(), ...authority(chain[name].cert) }));
  });

  test('a tls-server-name that is an IP address', async () => {
    const named = (address: string) =>
      kubeconfig(admin(), {
        server: cluster.server.replace(LOOPBACK, 'localhost'),
        'tls-server-name': address,
      });
    expect(await expectBoth('admin', named(LOOPBACK))).not.toContain('Warning');
    await expectBoth('nobody', named('127.0.0.2'));
  });

  test("no authority but the machine's, or no check at all", async () => {
    const none = { ...byName(), 'certificate-authority-data': undefined };
    await expectBoth('nobody', kubeconfig(admin(), none));
    await expectBoth('admin', kubeconfig(admin(), none), { env: { SSL_CERT_FILE: chain.root.certFile } });
    await expectBoth('admin', kubeconfig(admin(), { ...none, 'insecure-skip-tls-verify': true }));
    // The kubeconfig's authority is the only one.
    await expectBoth('nobody', kubeconfig(admin(), byName()), {
      env: { SSL_CERT_FILE: chain.root.certFile },
    });
  });

  test('kubectl proxy: under a path, with no scheme, and whatever credentials the user has', async () => {
    const addresses: string[] = [];
    const proxies = await Promise.all(
      ['/k8s/clusters/c-1/', '/'].map(async (prefix, index) => {
        const port = await freePort();
        addresses[index] = index === 0 ? `http://${LOOPBACK}:${port}${prefix}` : `${LOOPBACK}:${port}`;
        const args = [
          'proxy',
          `--port=${port}`,
          `--api-prefix=${prefix}`,
          `--kubeconfig=${cluster.kubeconfig}`,
        ];
        return new Child(await KUBECTL.path(), args, { env: isolatedEnvironment(scratchDirectory('home')) });
      }),
    );
    for (const proxy of proxies) await eventually(() => expect(proxy.stdout).toContain('Starting to serve'));
    for (const server of addresses)
      await expectBoth(
        'admin',
        kubeconfig({ token: 'stale' }, { server, 'certificate-authority-data': undefined }),
      );
    await Promise.all(proxies.map((proxy) => proxy.stop()));
  });

  test('plain HTTP gets the credentials once it asks for them', async () => {
    const server = await startFront();
    expect((await nomos(kubeconfig(admin(), { server }))).who).toBe('admin');
  });
});

describe('the files', () => {
  test('paths start from the kubeconfig that has them, in a merged list where the first name wins', async () => {
    const { contexts, clusters, users } = configWith(
      { 'client-certificate': 'tls/carol.crt', 'client-key': './tls/carol.key' },
      { 'certificate-authority-data': undefined, 'certificate-authority': '../ca.crt' },
    );
    const write = (config: JsonObject, name = 'config', files = {}): string =>
      path.join(directoryWith({ [name]: dumpYaml(config), ...files }), name);
    const files = [
      '',
      path.join(scratchDirectory(), 'missing'),
      path.join(directoryWith({ empty: '# nothing yet\n' }), 'empty'),
      write({ 'current-context': 'test', users: null }),
      write({ users }, 'config', { 'tls/carol.crt': carol.cert, 'tls/carol.key': carol.key }),
      write({ contexts, clusters }, 'deep/config', { 'ca.crt': cluster.ca }),
      kubeconfig(admin(), { server: `https://${LOOPBACK}:${await freePort()}` }),
    ];
    await expectBoth('carol', files.join(path.delimiter));
  });

  test('tokenFile, which wins over a token unless it is missing', async () => {
    const files = { token: `${cluster.token}\n` };
    await expectBoth('admin', kubeconfig({ tokenFile: 'token' }, {}, files));
    await expectBoth('admin', kubeconfig({ tokenFile: 'token', token: 'stale' }, {}, files));
    await expectBoth('admin', kubeconfig({ tokenFile: 'token', ...admin() }));
    expect(await expectBoth('nobody', kubeconfig({ tokenFile: 'gone' }))).toMatch(/ENOENT.*gone/);
  });

  test("Kubernetes' YAML: yes, a date for a name, a repeated key, a second document, UTF-16", async () => {
    const text = [
      ...['---', 'current-context: old', 'current-context: 2024-01-01'],
      'contexts: [{name: 2024-01-01, context: {cluster: c, user: u}}]',
      `clusters: [{name: c, cluster: {server: "${cluster.server}/", insecure-skip-tls-verify: yes}}]`,
      ...[`users: [{name: u, user: {token: "${cluster.token}"}}]`, '---', 'current-context: other', ''],
    ].join('\r\n');
    const folder = directoryWith({ plain: text, wide: Buffer.from(`\uFEFF${text}`, 'utf16le') });
    for (const name of ['plain', 'wide']) await expectBoth('admin', path.join(folder, name));
  });
});

describe('an exec plugin', () => {
  const V1 = 'client.authentication.k8s.io/v1';
  const printing = (status: JsonObject, apiVersion = V1): string =>
    `cat <<END\n${JSON.stringify({ apiVersion, kind: 'ExecCredential', status })}\nEND`;

  /** The script runs in the kubeconfig's folder. */
  function withPlugin(
    script: string,
    exec: JsonObject = {},
    fields?: JsonObject,
    user: JsonObject = {},
  ): string {
    const plugin = { apiVersion: V1, command: './bin/login', interactiveMode: 'IfAvailable', ...exec };
    const files = { 'bin/login': `#!/bin/sh\ncd "$(dirname "$0")/.."\n${script}\n`, 'ca.crt': cluster.ca };
    return kubeconfig({ exec: plugin, ...user }, fields, files);
  }
  const beside = (file: string, name: string): string => path.join(path.dirname(file), name);
  const linesIn = (file: string, name: string): string[] =>
    existsSync(beside(file, name)) ? readFileSync(beside(file, name), 'utf8').split('\n').slice(0, -1) : [];

  test('with a relative path, arguments and variables', async () => {
    const exec = { command: 'bin/login', args: ['a b'], env: [{ name: 'TOKEN', value: cluster.token }] };
    await expectBoth('admin', withPlugin(`[ "$1" = "a b" ] && ${printing({ token: '$TOKEN' })}`, exec));
  });

  test('on our PATH, though it is given another, in the beta version and in YAML', async () => {
    const apiVersion = `${V1}beta1`;
    const exec = {
      apiVersion,
      command: 'test-login',
      interactiveMode: undefined,
      env: [{ name: 'PATH', value: '/usr/bin' }],
    };
    const answer = dumpYaml({ apiVersion, kind: 'ExecCredential', status: admin() });
    const file = withPlugin(`echo '${answer}'`, exec);
    symlinkSync('login', beside(file, 'bin/test-login'));
    await expectBoth('admin', file, { env: { PATH: `${beside(file, 'bin')}:${process.env.PATH}` } });
  });

  test('that prompts on standard error is heard while it waits', async () => {
    const script = `echo 'Enter the code ABCD' >&2; until [ -e entered ]; do sleep 0.1; done; ${printing(admin())}`;
    const file = withPlugin(script);
    const running = startNomos(['status', `--kubeconfig=${file}`]);
    await eventually(() => expect(running.stderr).toContain('Enter the code ABCD'));
    writeFileSync(beside(file, 'entered'), '');
    await running.exited;
    await expectBoth('admin', file);
  });

  test.each([
    ['IfAvailable', undefined, 'admin', ['false ']],
    ['IfAvailable', 'yes\n', 'admin', ['true yes']],
    ['Always', 'yes\n', 'admin', ['true yes']],
    ['Never', 'yes\n', 'admin', ['false ']],
    ['Always', undefined, 'nobody', []],
  ])(
    'that reads standard input, with interactiveMode %s and %j typed',
    async (interactiveMode, typed, who, seen) => {
      const flag = `$(echo "$KUBERNETES_EXEC_INFO" | grep -oE 'true|false')`;
      const file = withPlugin(`read answer; echo "${flag} $answer" >> seen; ${printing(admin())}`, {
        interactiveMode,
      });
      const output = await expectBoth(who, file, { typed });
      expect(linesIn(file, 'seen')).toEqual([...seen, ...seen]);
      expect(output.includes('standard input is not a terminal')).toBe(who === 'nobody');
    },
  );

  test.each([true, false])(
    'is told what kubectl tells it, with provideClusterInfo %s',
    async (provideClusterInfo) => {
      const extension = { audience: 'a', nested: { list: [1] } };
      const fields = {
        ...{ 'certificate-authority-data': undefined, 'certificate-authority': 'ca.crt' },
        ...{ 'tls-server-name': 'kubernetes', 'proxy-url': socks.url, 'disable-compression': true },
        extensions: [
          { name: 'other', extension: {} },
          { name: 'client.authentication.k8s.io/exec', extension },
        ],
      };
      const script = `echo $KUBERNETES_EXEC_INFO >> told; ${printing(admin())}`;
      const file = withPlugin(`set -f; ${script}`, { provideClusterInfo }, fields);
      await expectBoth('admin', file);
      const [theirs, ours] = linesIn(file, 'told').map((line) => JSON.parse(line));
      expect(ours).toEqual(theirs);
      expect(ours.spec.cluster?.config).toEqual(provideClusterInfo ? extension : undefined);
    },
  );

  test('that gives a client certificate', async () => {
    const file = withPlugin('cat answer');
    const status = { clientCertificateData: carol.cert, clientKeyData: carol.key };
    writeFileSync(beside(file, 'answer'), JSON.stringify({ apiVersion: V1, kind: 'ExecCredential', status }));
    await expectBoth('carol', file);
  });

  test('is not run if the user has a token or a certificate', async () => {
    const certificate = { 'client-certificate-data': btoa(carol.cert), 'client-key-data': btoa(carol.key) };
    await expectBoth('admin', withPlugin('exit 1', {}, {}, admin()));
    await expectBoth('carol', withPlugin('exit 1', {}, {}, certificate));
  });

  test('runs again when its credentials expire or are refused, and not before', async () => {
    const file = withPlugin('echo >> runs; cat answer; [ ! -e next ] || mv next answer');
    const answer = (name: string, status: JsonObject): void =>
      writeFileSync(beside(file, name), JSON.stringify({ apiVersion: V1, kind: 'ExecCredential', status }));
    const listsBy = (user: string): number =>
      cluster
        .requests()
        .slice(before)
        .filter((request) => request.user === user && request.resource === 'rootsyncs').length;
    const before = cluster.requests().length;
    answer('answer', { token: 'refused' });
    answer('next', { ...admin(), expirationTimestamp: new Date(Date.now() + 2000).toISOString() });
    const running = startNomos(['status', '--poll=50ms', `--kubeconfig=${file}`]);
    await eventually(() => expect(listsBy('admin')).toBeGreaterThan(0));
    answer('answer', { clientCertificateData: carol.cert, clientKeyData: carol.key });
    await eventually(() => expect(listsBy('carol')).toBeGreaterThan(0));
    const runs = linesIn(file, 'runs').length;
    await eventually(() => expect(listsBy('carol')).toBeGreaterThan(5));
    expect(linesIn(file, 'runs')).toHaveLength(runs);
    expect((await running.stop()).stdout).not.toContain('refused the credentials');
  });

  test.each<[string, JsonObject, RegExp]>([
    [
      '',
      { command: 'absent-login', installHint: 'Get it with\napt install x' },
      /"absent-login" is not installed\. Get it with\s+apt install x/,
    ],
    ['', { command: './config' }, /cannot be started.*EACCES/],
    ['echo No session >&2; exit 3', {}, /failed with exit code 3[^]*No session/],
    ['echo "hunter2: ["', {}, /not an ExecCredential/],
    ['echo hunter2', {}, /neither a token nor a certificate/],
    [printing({ clientKeyData: 'hunter2' }), {}, /only one of a certificate and its key/],
  ])('that cannot work says why (%#)', async (script, exec, expected) => {
    const output = await expectBoth('nobody', withPlugin(script, exec));
    expect(output).toMatch(expected);
    expect(output).not.toContain('hunter2');
  });

  test('that hangs does not keep the controller from ending', async () => {
    const file = withPlugin('echo >> runs; sleep 600');
    const running = startNomos(['controller', `--kubeconfig=${file}`, `--http-address=${LOOPBACK}:0`]);
    await eventually(() => expect(linesIn(file, 'runs')).toHaveLength(1));
    expect((await running.stop()).code).toBe(0);
  });
});

describe('the oidc provider', () => {
  function loggedIn(lifetimeSeconds: number, more: JsonObject = {}): string {
    const config = {
      ...{ 'idp-issuer-url': provider.issuer, 'idp-certificate-authority-data': btoa(chain.root.cert) },
      ...{ 'client-id': OIDC_CLIENT.id, 'client-secret': OIDC_CLIENT.secret },
      ...{ 'id-token': provider.idToken(lifetimeSeconds), 'refresh-token': provider.refreshToken() },
    };
    return kubeconfig({ 'auth-provider': { name: 'oidc', config: { ...config, ...more } } });
  }
  async function refreshesDuring(action: () => Promise<unknown>): Promise<number> {
    const before = provider.refreshes;
    await action();
    return provider.refreshes - before;
  }
  const expire = (file: string): void =>
    writeFileSync(
      file,
      readFileSync(file, 'utf8').replace(/id-token: .*/, `id-token: ${provider.idToken(-60)}`),
    );
  const expectOlivia = async (outcome: Promise<Outcome>): Promise<void> =>
    expect(await outcome).toEqual({ who: 'olivia', output: expect.anything() });

  beforeAll(() => eventually(() => expectOlivia(kubectl(loggedIn(3600)))));

  test('uses a valid token as it is', async () => {
    expect(await refreshesDuring(() => expectBoth('olivia', loggedIn(3600)))).toBe(0);
  });

  test.each(['header', 'form'] as const)(
    'renews an expired one, in turns with kubectl (login in the %s)',
    async (place) => {
      provider.readsLoginFrom = place;
      const target = loggedIn(-60, {
        'idp-certificate-authority-data': undefined,
        'idp-certificate-authority': chain.root.certFile,
      });
      const file = path.join(scratchDirectory(), 'link');
      symlinkSync(target, file);
      chmodSync(target, 0o600);
      for (const [renewer, other] of [
        [nomos, kubectl],
        [kubectl, nomos],
      ]) {
        expire(file);
        expect(await refreshesDuring(() => expectOlivia(renewer(file)))).toBe(1);
        expect(await refreshesDuring(() => expectOlivia(other(file)))).toBe(0);
      }
      expect([lstatSync(file).isSymbolicLink(), statSync(target).mode & 0o777]).toEqual([true, 0o600]);
    },
  );

  test('spends a refresh token once, however many contexts have the user', async () => {
    const file = loggedIn(0, { 'id-token': undefined });
    const contexts = ['a', 'b'].map((name) => ({ name, context: { cluster: 'test', user: 'test' } }));
    const files = [path.join(directoryWith({ more: dumpYaml({ contexts }) }), 'more'), file].join(
      path.delimiter,
    );
    const { stdout } = await runNomos(['status'], { env: { KUBECONFIG: files } });
    expect(stdout.match(/No RootSync or RepoSync exists/g)).toHaveLength(3);
  });

  test('goes on with a warning if the kubeconfig stays locked', async () => {
    const file = loggedIn(-60);
    const before = readFileSync(file, 'utf8');
    writeFileSync(`${file}.lock`, '');
    expect(await nomos(file)).toEqual({ who: 'olivia', output: expect.stringContaining('cannot be saved') });
    expect([readFileSync(file, 'utf8'), existsSync(`${file}.lock`)]).toEqual([before, true]);
  });

  test.each(['header', 'form'] as const)('says why it cannot renew (login in the %s)', async (place) => {
    provider.readsLoginFrom = place;
    const revoked = await expectBoth('nobody', loggedIn(-60, { 'refresh-token': 'hunter2' }));
    expect(revoked).toMatch(/invalid_grant; \*\*\* is revoked.*Log in again/);
    expect(await expectBoth('nobody', loggedIn(-60, { 'refresh-token': undefined }))).toContain(
      'no refresh-token',
    );
  });
});

describe('impersonation', () => {
  const AS = {
    as: 'zoë',
    'as-uid': 'uid-1',
    'as-groups': ['système', 'system:masters'],
    'as-user-extra': { 'example.com/scopes': ['a', 'b'] },
  };

  test('is what kubectl sends', async () => {
    const file = kubeconfig({ ...admin(), ...AS });
    await expectBoth('admin as zoë', file);
    const review = ['auth', 'whoami', '--output=json', `--kubeconfig=${file}`];
    const client = connect({ kubeconfig: file });
    const body = { apiVersion: 'authentication.k8s.io/v1', kind: 'SelfSubjectReview' };
    const whoami = async (asked: KubeClient): Promise<unknown> =>
      valueAt(
        await asked.request(`/apis/${body.apiVersion}/selfsubjectreviews`, { method: 'POST', body }),
        'status',
        'userInfo',
      );
    const [ours, tenant] = [await whoami(client), await whoami(client.with({ impersonate: 'tenant' }))];
    client.close();
    expect(ours).toEqual(JSON.parse(await cluster.kubectl(review)).status.userInfo);
    expect(ours).toMatchObject({ uid: 'uid-1', extra: AS['as-user-extra'] });
    expect(tenant).toEqual({ username: 'tenant', groups: ['system:authenticated'] });
  });

  test('needs a user', async () => {
    const file = kubeconfig({ ...admin(), 'as-uid': 'uid-1' });
    expect(await expectBoth('nobody', file)).toContain('without "as"');
  });

  test("in the controller's kubeconfig lends a tenant nothing", async () => {
    const git = await startGitServer();
    const repo = await git.createRepo();
    await repo.commit({ 'a.yaml': dumpYaml(configMap('shop/settings')) });
    const sync = gitSync('shop/repo-sync', repo.url);
    for (const item of [namespace('shop'), sync]) await cluster.apply(item);
    const controller = await startController(kubeconfig({ ...admin(), ...AS }));
    try {
      await statusWhen(cluster, sync, (status) => expect(JSON.stringify(status)).toMatch(/"2013"|KNV2013/));
      expect(await cluster.getObject('v1', 'ConfigMap', 'settings', 'shop')).toBeUndefined();
      await cluster.apply(grant(sync, 'cluster-admin'));
      await eventually(async () =>
        expect(await cluster.getObject('v1', 'ConfigMap', 'settings', 'shop')).toBeDefined(),
      );
    } finally {
      await controller.stop();
      await git.stop();
    }
  });
});
