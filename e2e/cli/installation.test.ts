import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { strFromU8, unzipSync } from 'fflate';
import { loadAll } from 'js-yaml';
import { releaseVersion, shippedFile } from '../../pkg/release/release.js';
import { writeKubeconfig } from '../harness/control-plane/kubeconfig.js';
import { gitSync } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { useControlPlane } from '../harness/jest.js';
import { runNomos, startNomos } from '../harness/nomos.js';
import { object } from '../harness/objects.js';
import { freePort } from '../harness/ports.js';
import { scratchDirectory } from '../harness/process.js';
import { SYNC_API } from './fixtures.js';

const SYSTEM = 'config-management-system';
const COMMIT = '0123456789abcdef0123456789abcdef01234567';
const cluster = useControlPlane();
const nomos = (args, options) => runNomos([...args, '--kubeconfig', cluster.kubeconfig], options);
const controller = () => cluster.getObject('apps/v1', 'Deployment', 'syncline-controller', SYSTEM);
const images = ({ spec }) => spec.template.spec.containers.map(({ image }) => image);

describe('nomos install', () => {
  test('is what status advises on an empty cluster', async () => {
    expect(await nomos(['status'])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/NOT INSTALLED +.*nomos install/),
    });
    expect((await nomos(['migrate'])).stderr).toContain('Config Sync is not on this cluster');
  });

  test('--dry-run prints what the kustomization builds, with no cluster', async () => {
    const printed = loadAll((await runNomos(['install', '--dry-run'])).stdout);
    const built = loadAll(await cluster.kubectl(['kustomize', shippedFile('manifests')]));
    const byName = (objects) =>
      Object.fromEntries(objects.map((item) => [`${item.kind} ${item.metadata.name}`, item]));
    expect(byName(printed)).toEqual(byName(built));
    expect(new Set(images(byName(printed)['Deployment syncline-controller']))).toEqual(
      new Set([`syncline:${releaseVersion()}`]),
    );
  });

  test('applies it, and installing again keeps the image, the replicas and a memory limit', async () => {
    expect(await nomos(['install', '--image', 'registry.example/syncline:v7'])).toMatchObject({
      code: 0,
      stderr: '',
    });
    await cluster.patch(await controller(), { spec: { replicas: 3 } });
    const setLimit = 'set resources deployment/syncline-controller -c controller --limits=memory=3Gi';
    await cluster.kubectl(['-n', SYSTEM, ...setLimit.split(' ')]);
    expect((await nomos(['install'])).code).toBe(0);
    const { containers } = (await controller()).spec.template.spec;
    expect(containers.map(({ resources }) => resources.limits.memory)).toEqual(['3Gi', '1Gi']);
    expect((await controller()).spec.replicas).toBe(3);
    expect(images(await controller())).toEqual(Array(2).fill('registry.example/syncline:v7'));
    expect((await nomos(['version'])).stdout.split('\n')).toEqual([
      'CURRENT   CLUSTER_CONTEXT_NAME   COMPONENT     VERSION',
      `                                 <nomos CLI>   ${releaseVersion()}`,
      '*         local                  syncline      v7',
      '',
    ]);
  });

  test('makes a pod that passes the restricted level, with no token in the renderer', async () => {
    const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
    await cluster.patch(object('v1', 'Namespace', SYSTEM), { metadata: { labels } });
    const { spec } = (await controller()).spec.template;
    const admit = (pod) =>
      cluster.request(
        'POST',
        `/api/v1/namespaces/${SYSTEM}/pods?dryRun=All`,
        object('v1', 'Pod', `${SYSTEM}/probe`, { spec: pod }),
      );
    await eventually(async () =>
      expect((await admit({ ...spec, securityContext: {} })).text).toContain('violates PodSecurity'),
    );

    const { status, body } = await admit(spec);
    expect(status).toBe(201);
    const renderer = body.spec.containers.find(({ name }) => name === 'renderer');
    expect(renderer.volumeMounts.map(({ name }) => name)).toEqual(['renderer-tmp', 'renderer-socket']);
    expect(body.spec.containers.map(({ securityContext }) => securityContext.readOnlyRootFilesystem)).toEqual(
      [true, true],
    );
  });
});

describe('the CRDs', () => {
  const access = {
    auth: 'token',
    secretRef: { name: 'a' },
    caCertSecretRef: { name: 'b' },
    gcpServiceAccountEmail: 'c',
    period: '1m',
  };
  const everyField = {
    git: { ...access, repo: 'r', branch: 'b', revision: 'v', dir: 'd', proxy: 'p', noSSLVerify: true },
    oci: { ...access, image: 'i', dir: 'd' },
    helm: {
      ...access,
      repo: 'r',
      chart: 'c',
      version: '1',
      releaseName: 'n',
      values: { any: [{ thing: 1 }] },
      valuesFileRefs: [{ name: 'n', dataKey: 'k' }],
      includeCRDs: true,
      namespace: 'a',
      deployNamespace: 'b',
    },
    monitoring: { enabled: false },
    override: {
      resources: [
        {
          containerName: 'git-sync',
          cpuRequest: '10m',
          cpuLimit: 1,
          memoryRequest: '1Gi',
          memoryLimit: '2e9',
        },
      ],
      logLevels: [{ containerName: 'reconciler', logLevel: -10 }],
      roleRefs: [{ kind: 'Role', name: 'n', namespace: 'a' }],
      gitSyncDepth: 0,
      statusMode: 'disabled',
      reconcileTimeout: '1m',
      apiServerTimeout: '1s',
      enableShellInRendering: true,
      namespaceStrategy: 'explicit',
    },
  };
  const rehearse = async (item) => {
    const collection = await cluster.pathOf(item.apiVersion, item.kind, undefined, item.metadata.namespace);
    return cluster.request('POST', `${collection}?dryRun=All&fieldValidation=Strict`, item);
  };

  test.each(['v1alpha1', 'v1beta1'])('keep every field in %s', async (version) => {
    const { body } = await rehearse({
      ...gitSync('all', 'r', {}, everyField),
      apiVersion: `configsync.gke.io/${version}`,
    });
    expect(body.spec).toEqual({ ...everyField, sourceType: 'git', sourceFormat: 'unstructured' });
  });

  test.each([
    ['spec.sourceFormat', { sourceFormat: 'hierarchy' }],
    ['spec.git.auth', { git: { repo: 'r' } }],
    ['spec.override.roleRefs', { override: { roleRefs: [] } }],
    ['spec.override.gitSyncDepth', { override: { gitSyncDepth: -1 } }],
  ])('refuse a RepoSync with a bad %s', async (field, spec) => {
    expect((await rehearse(gitSync('default/bad', 'r', {}, spec))).body.message).toContain(field);
  });

  test('describe every field', async () => {
    const undescribed = (schema, at) =>
      Object.entries((schema.items ?? schema).properties ?? {}).flatMap(([name, field]) => [
        ...(field.description ? [] : [`${at}.${name}`]),
        ...undescribed(field, `${at}.${name}`),
      ]);
    const crds = await cluster.listObjects('apiextensions.k8s.io/v1', 'CustomResourceDefinition');
    const found = crds.flatMap(({ spec }) =>
      spec.versions.flatMap(({ schema }) => undescribed(schema.openAPIV3Schema, '')),
    );
    expect(new Set(found)).toEqual(new Set(['.apiVersion', '.kind', '.metadata']));
  });
});

describe('with statuses as Config Sync writes them', () => {
  const web = { group: 'apps', kind: 'Deployment', namespace: 'default', name: 'web' };
  const shop = { group: '', kind: 'Namespace', namespace: '', name: 'shop' };
  const group = (name, spec) => ({
    apiVersion: 'kpt.dev/v1alpha1',
    kind: 'ResourceGroup',
    metadata: { name, namespace: SYSTEM },
    spec,
  });
  const store = async (item, status) =>
    cluster.patch(await cluster.apply(item), { status: { observedGeneration: 1, ...status } }, 'status');

  beforeAll(async () => {
    await store(gitSync('root-sync', 'https://bot:hunter2@git.example/platform'), {
      sync: { commit: COMMIT, lastUpdate: '2026-01-02T03:04:05Z' },
      conditions: [{ type: 'Syncing', status: 'False', commit: COMMIT }],
    });
    await store(group('root-sync', { resources: [web], subgroups: [{ namespace: SYSTEM, name: 'more' }] }), {
      resourceStatuses: [
        {
          ...web,
          status: 'Failed',
          sourceHash: '0123456',
          conditions: [{ type: 'Stalled', status: 'True', message: 'no progress' }],
        },
      ],
    });
    await store(group('more', { resources: [shop] }), {
      resourceStatuses: [{ ...shop, status: 'Current', sourceHash: '0123456' }],
    });
    const helm = {
      repo: 'oci://charts.example',
      chart: 'web',
      auth: 'none',
      values: { password: 'hunter2' },
    };
    await store(gitSync('default/chart', 'unused', {}, { sourceType: 'helm', helm }), {
      source: { errors: [{ code: '2004', errorMessage: 'KNV2004: no such \u001b[2Jchart' }] },
      conditions: [
        {
          type: 'Syncing',
          status: 'False',
          errorSourceRefs: ['status.source.errors'],
          errorSummary: { totalCount: 2 },
        },
      ],
    });
  });

  test("nomos status has Config Sync's layout, and an unreachable context spoils nothing", async () => {
    const local = { server: cluster.server, ca: cluster.ca, token: cluster.token };
    const kubeconfig = writeKubeconfig({
      local,
      down: { ...local, server: `https://127.0.0.1:${await freePort()}` },
    });
    const { code, stdout } = await runNomos(['status'], {
      env: { KUBECONFIG: kubeconfig, TZ: 'America/Denver' },
    });
    expect(code).toBe(0);
    expect(stdout.replace(/(Cannot reach|No controller).*/g, '$1')).toBe(`Connecting to clusters...

down
  --------------------
  N/A   Cannot reach

*local
  --------------------
  NOT RUNNING   No controller
  --------------------
  <root>:root-sync                         https://git.example/platform@main
  SYNCED @ 2026-01-01 20:04:05 -0700 MST   ${COMMIT}
  Managed resources:
     NAMESPACE   NAME                  STATUS    SOURCEHASH
                 namespace/shop        Current   0123456
     default     deployment.apps/web   Failed    0123456
                   no progress
  --------------------
  default:chart   oci://charts.example/web:latest
  ERROR           N/A
  TotalErrorCount: 2, ErrorTruncated: true, ErrorCountAfterTruncation: 1
  Error:   KNV2004: no such [2Jchart
`);
  });

  test.each([
    [['--namespace', 'default'], ['chart']],
    [['--namespace', SYSTEM], ['root-sync']],
    [['--name', 'chart'], ['chart']],
    [['--name', 'none'], []],
  ])('nomos status %j selects %j', async (flags, names) => {
    const { clusters } = JSON.parse(
      (await nomos(['status', '--format=json', '--resources=false', ...flags])).stdout,
    );
    expect(clusters[0].syncs.map(({ name, resources }) => resources ?? name)).toEqual(names);
  });

  test.each([
    [['--wait', '--commit', '0123456'], 0, /^$/],
    [['--wait'], 1, /RepoSync default\/chart in local has errors/],
    [['--wait', '--commit', 'fffffff', '--timeout', '1s'], 1, /Timed out after 1s/],
    [['--wait', '--contexts', 'local,typo'], 1, /no context typo/],
    [['--commit', '0123456'], 1, /needs --wait/],
  ])('nomos status %j exits %i', async (flags, code, stderr) => {
    expect(await nomos(['status', ...flags])).toMatchObject({ code, stderr: expect.stringMatching(stderr) });
  });

  test('nomos status --poll repeats', async () => {
    const polling = startNomos(['status', '--poll=10ms', '--kubeconfig', cluster.kubeconfig]);
    await eventually(() => expect(polling.stdout.split('*local').length).toBeGreaterThan(2));
    await polling.stop();
  });

  test('nomos bugreport packs them with no secret', async () => {
    await cluster.apply(object('v1', 'Secret', `${SYSTEM}/git-creds`, { stringData: { token: 'hunter2' } }));
    await cluster.apply(
      object('v1', 'ConfigMap', `${SYSTEM}/values`, { data: { 'values.yaml': 'password: hunter2' } }),
    );
    const { spec } = (await controller()).spec.template;
    spec.containers[0].env.push({ name: 'TOKEN', value: 'hunter2' });
    await cluster.kubectl(['apply', '-f', '-'], {
      input: JSON.stringify(object('v1', 'Pod', `${SYSTEM}/syncline-0`, { spec })),
    });

    const cwd = scratchDirectory();
    expect((await nomos(['bugreport'], { cwd })).code).toBe(0);

    const [zip] = readdirSync(cwd);
    const files = unzipSync(readFileSync(path.join(cwd, zip)));
    const names = [
      'processed/local/status.txt',
      'processed/local/version.txt',
      'raw/local/namespaces/default/RepoSync-chart.yaml',
    ];
    names.push(
      ...['ResourceGroup-root-sync.yaml', 'pods.yaml', 'ConfigMaps.yaml', 'syncline-0/controller.log'].map(
        (name) => `raw/local/namespaces/${SYSTEM}/${name}`,
      ),
    );
    expect(Object.keys(files)).toEqual(
      expect.arrayContaining(names.map((name) => `${zip.replace('.zip', '')}/${name}`)),
    );
    expect(
      Object.values(files)
        .map((bytes) => strFromU8(bytes))
        .join(),
    ).not.toContain('hunter2');
    expect(cluster.requests().filter(({ resource }) => resource === 'secrets')).toEqual([]);
  });

  test.each([
    [['suspend', 'chart'], 'There is no RootSync chart. A RepoSync needs --namespace.'],
    [['rollback', 'root-sync'], 'no good commit before this one'],
    [['rollback', 'root-sync', 'main'], '"main" is not in the history'],
    [['reconcile', 'root-sync', '--timeout=100ms'], 'The request stands'],
  ])('nomos %j says what is wrong', async (args, message) => {
    expect(await nomos(args)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
    const { annotations = {} } = (await cluster.getObject(SYNC_API, 'RootSync', 'root-sync', SYSTEM))
      .metadata;
    expect(annotations).not.toHaveProperty(['syncline/pinned-commit']);
  });
});
