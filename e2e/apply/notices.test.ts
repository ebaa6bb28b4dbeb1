import { expect, test } from '@jest/globals';
import { eventually } from '../harness/eventually.js';
import {
  annotated,
  configMap,
  deployment,
  deploymentWithPod,
  namespace,
  object,
  secret,
  volumeClaim,
} from '../harness/objects.js';
import { patchAs, restore } from '../harness/others.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, newSync, live, liveWhen } = useScenario();

const count = (text, part) => text.split(part).length - 1;
const messagesOf = (status) => (status.conditions ?? []).map(({ message }) => message).join('\n');

test("the server's warnings are shown once for each object, and stay in the status through a restart", async () => {
  const sync = await newSync();
  const ns = sync.name;
  await cluster.apply({
    ...namespace(ns),
    metadata: { name: ns, labels: { 'pod-security.kubernetes.io/warn': 'baseline' } },
  });
  const web = (hostNetwork) => deploymentWithPod(`${ns}/web`, { hostNetwork });
  const deprecated = object('v1', 'Endpoints', `${ns}/old`);
  await sync.declare(web(true), deprecated);
  for (const { stderr } of [await sync.diff(), await sync.once()]) {
    expect(
      count(stderr, `Warning: Deployment.apps ${ns}/web: would violate PodSecurity "baseline:latest"`),
    ).toBe(1);
    expect(count(stderr, `Warning: Endpoints ${ns}/old: v1 Endpoints is deprecated`)).toBe(1);
  }

  expect(await cluster.writesDuring(async () => expect((await sync.once()).stderr).toBe(''))).toEqual([]);
  expect(messagesOf(await sync.statusOf(web()))).toContain('would violate PodSecurity');
  await sync.sync(web(false), deprecated);
  expect(messagesOf(await sync.statusOf(web()))).not.toContain('PodSecurity');
});

async function addByHand(sync) {
  const path = `default/${sync.name}`;
  const debug = { name: 'debug', image: 'busybox' };
  const probe = { name: 'web', livenessProbe: { httpGet: { port: 80 } } };
  const patch = { spec: { template: { spec: { containers: [probe, debug] } } } };
  await cluster.kubectl(['patch', `deployment/${sync.name}`, '-p', JSON.stringify(patch)]);
  await cluster.kubectl(['rollout', 'restart', `deployment/${sync.name}`]);
  await cluster.kubectl(['annotate', `deployment/${sync.name}`, 'helm.sh/resource-policy=keep']);
  await patchAs(cluster, 'kube-controller-manager', deployment(path), {
    metadata: { annotations: { revision: '2' } },
  });
  await cluster.kubectl(['apply', '--server-side', '-f', '-'], {
    input: JSON.stringify(secret(path, { stringData: { extra: 'hunter2' } })),
  });
  await patchAs(cluster, 'app', secret(path), { data: { token: btoa('t') } });
}

const pair = (sync) => [
  deployment(`default/${sync.name}`),
  secret(`default/${sync.name}`, { stringData: { a: 'b' } }),
];

test('additions stay, and each is logged once and shown with its path and manager', async () => {
  const sync = await newSync();
  const [web, login] = pair(sync);
  const nomos = await sync.run(web, login);
  await addByHand(sync);
  const additions = () =>
    nomos.logs
      .filter(({ notice }) => notice === 'addition')
      .map(({ path, manager }) => `${path} ${manager}`)
      .sort();
  const expected = [
    '.data.extra kubectl',
    '.data.token app',
    '.metadata.annotations.helm.sh/resource-policy kubectl-annotate',
    '.spec.template.spec.containers[name=debug] kubectl-patch',
    '.spec.template.spec.containers[name=web].livenessProbe.httpGet.port kubectl-patch',
  ];
  await eventually(() => expect(additions()).toEqual(expected));
  await nomos.waitForLog({ msg: 'synced', commit: await sync.declare(annotated(web, { a: 'b' }), login) });
  expect(additions()).toEqual(expected);
  expect(nomos.stdout).not.toContain('hunter2');
  expect(messagesOf(await sync.statusOf(login))).toContain('.data.extra was added by "kubectl"');
  expect(await sync.diff()).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('[name=debug] was added by "kubectl-patch"'),
  });
  expect((await live(web)).spec.template.spec.containers).toHaveLength(2);
});

test('a key that an older backup brings back is reported, and the defaults of what kubectl created are not', async () => {
  const sync = await newSync();
  const settings = (data) => configMap(`default/${sync.name}`, data);
  const others = [
    deployment(`default/${sync.name}`, {
      ports: [{ containerPort: 80 }],
      readinessProbe: { httpGet: { path: '/', port: 80 } },
    }),
    object('v1', 'Service', `default/${sync.name}`, { spec: { ports: [{ port: 80 }] } }),
    namespace(sync.name),
  ];
  for (const other of others) await cluster.kubectl(['create', '-f', '-'], { input: JSON.stringify(other) });
  await sync.sync(settings({ a: '1', old: '1' }), ...others);
  const backup = await live(settings());
  await sync.sync(settings({ a: '2' }), ...others);
  await restore(cluster, backup);
  expect((await sync.once()).stderr).toBe(
    `Warning: ConfigMap default/${sync.name}: .data.old was added by "velero", and is not in the source\n`,
  );
  expect((await live(settings())).data).toEqual({ a: '2', old: '1' });
});

test.each(['annotation', 'flag'])(
  'with the %s, what kubectl added is removed, and nothing else',
  async (how) => {
    const sync = await newSync();
    const mark = (declared, value) => annotated(declared, { 'syncline/revert-additions': value });
    const [web, login] = pair(sync).map((declared) => (how === 'flag' ? declared : mark(declared, 'true')));
    const exempt = mark(configMap(`default/${sync.name}`), 'false');
    const flags = how === 'flag' ? ['--revert-additions'] : [];
    await sync.sync(web, login, exempt);
    await addByHand(sync);
    await cluster.kubectl(['label', `configmap/${sync.name}`, 'by=hand']);
    expect((await sync.diff(...flags)).stdout).toContain('2 to update');

    const nomos = sync.start(...flags);
    await nomos.waitForLog({ msg: 'synced' });
    const { metadata, spec } = await live(web);
    expect(spec.template.spec.containers).toEqual([
      expect.not.objectContaining({ livenessProbe: expect.anything() }),
    ]);
    expect(Object.keys(spec.template.metadata.annotations)).toEqual(['kubectl.kubernetes.io/restartedAt']);
    expect(metadata.annotations).toMatchObject({ revision: '2', 'helm.sh/resource-policy': 'keep' });
    expect(Object.keys((await live(login)).data)).toEqual(['a', 'token']);
    expect((await live(exempt)).metadata.labels.by).toBe('hand');

    await cluster.kubectl(['set', 'env', `deployment/${sync.name}`, 'DEBUG=1']);
    await nomos.waitForLog(
      ({ msg, reason }) =>
        msg === 'repaired' && reason.includes('.env[name=DEBUG] was added by "kubectl-set"'),
    );
    await liveWhen(web, (found) => expect(found.spec.template.spec.containers[0].env).toBeUndefined());
  },
);

test('an addition that the server will not let go stays, and the others go', async () => {
  const sync = await newSync();
  const claim = annotated(volumeClaim(`default/${sync.name}`), { 'syncline/revert-additions': 'true' });
  await sync.sync(claim);
  await patchAs(cluster, 'kubectl-edit', claim, {
    metadata: { labels: { by: 'hand' } },
    spec: { volumeName: 'pv-1' },
  });
  expect((await sync.once()).code).toBe(0);
  const { metadata, spec } = await live(claim);
  expect([metadata.labels.by, spec.volumeName]).toEqual([undefined, 'pv-1']);
  expect(await cluster.writesDuring(() => sync.once())).toEqual([]);
});
