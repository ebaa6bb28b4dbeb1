import { describe, expect, test } from '@jest/globals';
import { syncRef } from './sync-ref.js';
import { checkCaSecret, checkCredentialsSecret, readValuesFile } from './sync-spec-references.js';
import { deletionPolicyOf, readSyncSpec, reconcilerName } from './sync-spec.js';

const GIT = { repo: 'https://git.example/repo', auth: 'none' };
const HELM = { repo: 'oci://charts.example', chart: 'web', auth: 'none' };
const root = (spec, metadata) => ({
  kind: 'RootSync',
  metadata: { name: 'root-sync', namespace: 'config-management-system', ...metadata },
  spec: { git: GIT, ...spec },
});
const tenant = (spec, metadata) => ({ ...root(spec, { namespace: 'shop', ...metadata }), kind: 'RepoSync' });
const git = (fields) => ({ git: { ...GIT, ...fields } });
const helm = (fields) => ({ sourceType: 'helm', helm: { ...HELM, ...fields } });
const annotated = (key, value) => root({}, { annotations: { [key]: value } });

describe('readSyncSpec', () => {
  test('fills in the defaults of a RootSync', () => {
    expect(
      readSyncSpec(root({ sourceFormat: '', override: null, ...git({ period: '0s', secretRef: {} }) })),
    ).toEqual({
      sync: syncRef('root-sync'),
      source: {
        ...GIT,
        type: 'git',
        branch: 'master',
        revision: 'HEAD',
        dir: '.',
        noSSLVerify: false,
        periodMs: 15_000,
      },
      format: 'hierarchy',
      implicitNamespaces: false,
      roleRefs: [],
      reconcileTimeoutMs: 300_000,
      apiServerTimeoutMs: 15_000,
      statusEnabled: true,
      monitoringEnabled: true,
      enableShellInRendering: false,
    });
  });

  test.each([
    [tenant(), { format: 'unstructured', implicitNamespaces: false }],
    [root({ sourceFormat: 'unstructured' }), { implicitNamespaces: true }],
    [
      root({ sourceFormat: 'unstructured', override: { namespaceStrategy: 'explicit' } }),
      { implicitNamespaces: false },
    ],
    [root(git({ dir: '/a/b', period: '1m30s' })), { source: { dir: 'a/b', periodMs: 90_000 } }],
    [
      root({ override: { gitSyncDepth: 0, statusMode: 'disabled' } }),
      { source: { depth: 0 }, statusEnabled: false },
    ],
    [
      root({ sourceType: 'oci', oci: { image: 'a/b', auth: 'none' }, git: {} }),
      { source: { image: 'a/b', dir: '.' } },
    ],
    [
      root(helm({ deployNamespace: 'web' })),
      { source: { namespace: 'default', deployNamespace: 'web', periodMs: 3_600_000 } },
    ],
    [
      tenant(helm({ valuesFileRefs: [{ name: 'a' }] })),
      { source: { namespace: 'shop', valuesFileRefs: [{ name: 'a', dataKey: 'values.yaml' }] } },
    ],
    [tenant(git({ repo: 'git@git.example:a/b.git' })), { source: { repo: 'git@git.example:a/b.git' } }],
    [root(git({ repo: '/srv/repo' })), { source: { repo: '/srv/repo' } }],
    [root({}, { name: 'a'.repeat(38) }), { sync: { kind: 'RootSync' } }],
    [tenant({}, { name: 'a'.repeat(41) }), { sync: { kind: 'RepoSync' } }],
  ])('reads case %#', (object, expected) => {
    expect(readSyncSpec(object)).toMatchObject(expected);
  });

  test.each([
    ['belongs in the namespace', root({}, { namespace: 'shop' })],
    ['A RepoSync cannot be in', tenant({}, { namespace: 'config-management-system' })],
    ['38 characters, not 39', root({}, { name: 'a'.repeat(39) })],
    ['45 characters together, not 46', tenant({}, { name: 'a'.repeat(42) })],
    ['Foreground or Orphan', annotated('configsync.gke.io/deletion-propagation-policy', 'foreground')],
    ['share an ApplySet', annotated('applyset.kubernetes.io/tooling', 'kubectl/v1.30')],
    ['a count such as', annotated('syncline/prune-limit', 'ten')],
    ['spec.oci is missing', root({ sourceType: 'oci' })],
    ['spec.sourceFormat is "hierarchy"', tenant({ sourceFormat: 'hierarchy' })],
    ['spec.git.repo is empty', root(git({ repo: '' }))],
    ['spec.git.auth is empty', root(git({ auth: '' }))],
    ['spec.git.auth is "None"', root(git({ auth: 'None' }))],
    ['needs credentials', root(git({ auth: 'ssh' }))],
    ['reads no Secret', root(git({ secretRef: { name: 'a' } }))],
    ["sync's own namespace", tenant(git({ auth: 'token', secretRef: { name: 'other/creds' } }))],
    ['spec.git.proxy does not work', root(git({ auth: 'gcenode', proxy: 'http://proxy.example' }))],
    ['gcpServiceAccountEmail is empty', root(git({ auth: 'gcpserviceaccount' }))],
    [
      '6 to 30 characters',
      root(git({ auth: 'gcpserviceaccount', gcpServiceAccountEmail: 'short@p.iam.gserviceaccount.com' })),
    ],
    ['spec.git.period is "15"', root(git({ period: '15' }))],
    ['reconcileTimeout is "-1s"', root({ override: { reconcileTimeout: '-1s' } })],
    ['resources[0].cpuLimit is negative', root({ override: { resources: [{ cpuLimit: '-5m' }] } })],
    ["needs the Role's namespace", root({ override: { roleRefs: [{ kind: 'Role', name: 'a' }] } })],
    ['holds a slash', root(helm({ chart: 'a/b' }))],
    ['both namespace and deployNamespace', root(helm({ namespace: 'a', deployNamespace: 'b' }))],
    ['valuesFileRefs[0].name is ""', root(helm({ valuesFileRefs: [{}] }))],
    ['cannot be a local path', tenant(helm({ repo: '/charts' }))],
    ...[
      '/srv/repo',
      'file:///srv/repo',
      'file:/srv/repo',
      '../repo',
      'repo',
      './a:b',
      'ab:',
      'ab:c\n/../../srv',
    ].map((repo) => ['cannot be a local path', tenant(git({ repo }))]),
  ])('refuses with "%s"', (message, object) => {
    expect(() => readSyncSpec(object)).toThrow(message);
  });
});

test('a misspelt deletion policy deletes nothing', () => {
  const policy = (value) =>
    deletionPolicyOf(annotated('configsync.gke.io/deletion-propagation-policy', value));
  expect(['Foreground', 'foreground', undefined].map(policy)).toEqual(['Foreground', 'Orphan', 'Orphan']);
});

test("reconcilers have Config Sync's names", () => {
  const syncs = [syncRef('root-sync'), syncRef('apps'), syncRef('repo-sync', 'shop'), syncRef('web', 'shop')];
  expect(syncs.map(reconcilerName)).toEqual([
    'root-reconciler',
    'root-reconciler-apps',
    'ns-reconciler-shop',
    'ns-reconciler-shop-web-3',
  ]);
});

describe('what a sync refers to', () => {
  const source = (auth, type = 'git') => ({ type, auth, secretName: 'creds', caSecretName: 'ca' });
  const app = {
    'github-app-private-key': 'k',
    'github-app-installation-id': '1',
    'github-app-client-id': 'c',
  };
  const file = { name: 'values', dataKey: 'a.yaml' };

  test('is accepted when complete', () => {
    expect(() => checkCredentialsSecret(source('githubapp'), app)).not.toThrow();
    expect(() => checkCredentialsSecret(source('token'), { username: '', token: 't' })).not.toThrow();
    expect(() => checkCaSecret(source('none'), { cert: 'c' })).not.toThrow();
    expect(readValuesFile(file, { immutable: true, data: { 'a.yaml': 'a: 1' } })).toBe('a: 1');
  });

  test.each([
    [
      'Secret creds, named in spec.git.secretRef, is not',
      () => checkCredentialsSecret(source('ssh'), undefined),
    ],
    ['lacks token', () => checkCredentialsSecret(source('token'), { username: 'u', password: 'p' })],
    ['lacks password', () => checkCredentialsSecret(source('token', 'oci'), { username: 'u', token: 't' })],
    [
      'lacks github-app-private-key',
      () => checkCredentialsSecret(source('githubapp'), { ...app, 'github-app-private-key': '' }),
    ],
    [
      'exactly one of',
      () => checkCredentialsSecret(source('githubapp'), { ...app, 'github-app-application-id': '2' }),
    ],
    ['lacks cert', () => checkCaSecret(source('none'), {})],
    ['immutable: true', () => readValuesFile(file, { data: { 'a.yaml': '' } })],
    ['lacks the key a.yaml', () => readValuesFile(file, { immutable: true })],
  ])('is refused with "%s"', (message, check) => {
    expect(check).toThrow(message);
  });
});
