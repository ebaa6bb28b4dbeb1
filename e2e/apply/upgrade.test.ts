import { beforeAll, expect, test } from '@jest/globals';
import { CRD, KINDS, randomObject } from '../differential/kinds.js';
import { runNomos } from '../harness/nomos.js';
import {
  annotated,
  configMap,
  deployment,
  deploymentWithPod,
  object,
  volumeClaim,
} from '../harness/objects.js';
import { Random } from '../harness/random.js';
import { buildRelease } from '../harness/released.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, newSync, live } = useScenario();

let program;
beforeAll(async () => {
  program = await buildRelease(1);
});

async function syncWithRelease(sync) {
  expect(await runNomos(['sync', ...sync.args, '--once'], { program, home: sync.home })).toMatchObject({
    code: 0,
  });
}

test('an upgrade from version 1 rewrites nothing that was right, and prunes from its inventory', async () => {
  const sync = await newSync();
  const random = new Random('upgrade');
  const path = (name) => `${sync.name}/${name}`;
  const clientConfig = { url: 'https://127.0.0.1:1/', caBundle: 'Cg==' };
  const old = configMap(path('old'));
  const objects = [
    CRD,
    ...['a', 'b', 'c'].flatMap((part) =>
      KINDS.map((kind) => randomObject(kind, `${sync.name}-${part}`, random)),
    ),
    volumeClaim(path('data'), {
      volumeName: '',
      storageClassName: null,
      resources: { requests: { storage: '1024Mi' } },
    }),
    deploymentWithPod(path('alias'), { serviceAccount: 'robot' }),
    annotated(deployment(path('ignoring'), {}, { replicas: 2 }), {
      'syncline/ignore-fields': '/spec/replicas',
    }),
    deployment(path('unscaled'), { resources: { limits: { cpu: 0.5 } } }, { replicas: null }),
    annotated(configMap(path('seed')), {
      'client.lifecycle.config.k8s.io/mutation': 'ignore',
      'helm.sh/resource-policy': 'keep',
    }),
    annotated(configMap(path('copy')), {
      'config.kubernetes.io/apply-time-mutation':
        '- {sourceRef: {kind: ConfigMap, name: seed}, sourcePath: $.metadata.uid, targetPath: $.data.key}',
    }),
    object('admissionregistration.k8s.io/v1', 'ValidatingWebhookConfiguration', sync.name, {
      webhooks: [
        { name: 'a.example.com', admissionReviewVersions: ['v1'], sideEffects: 'None', clientConfig },
      ],
    }),
  ];
  await sync.repo.commit({
    'block.yaml': `apiVersion: v1\nkind: ConfigMap\nmetadata: {name: block, namespace: ${sync.name}}\ndata:\n  a: |\n    text\n---\n`,
  });
  await sync.declare(...objects, old);
  await syncWithRelease(sync);
  expect(await cluster.writesDuring(async () => expect((await sync.once()).code).toBe(0))).toEqual([]);

  const writes = await cluster.writesDuring(() => sync.sync(...objects));
  expect(writes.filter(({ group }) => group !== 'kpt.dev')).toMatchObject([{ verb: 'delete', name: 'old' }]);
});

test('it mends the zero that version 1 made of a null limit', async () => {
  const sync = await newSync();
  const web = deployment(`default/${sync.name}`, { resources: { limits: { cpu: null } } });
  const resources = async () => (await live(web)).spec.template.spec.containers[0].resources;
  await sync.declare(web);
  await syncWithRelease(sync);
  expect(await resources()).toEqual({ limits: { cpu: '0' } });
  await sync.once();
  expect(await resources()).toEqual({});
});
