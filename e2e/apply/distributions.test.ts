// Other distributions' ways, brought about on the real API server by a policy, a relay or another field manager.
import type { IncomingMessage } from 'node:http';
import { request } from 'node:https';
import { json } from 'node:stream/consumers';
import { beforeAll, describe, expect, test } from '@jest/globals';
import type { KubeObject } from '../../pkg/api/object.js';
import { objectsAt, valueAt, type Json, type JsonObject } from '../../pkg/json/json.js';
import { AKS_EXPRESSIONS, enforceAsAks } from '../harness/aks.js';
import { writeKubeconfig } from '../harness/control-plane/kubeconfig.js';
import { eventually } from '../harness/eventually.js';
import { configMap, namespace, object } from '../harness/objects.js';
import { patchAs } from '../harness/others.js';
import { useScenario } from '../harness/scenario.js';
import { makeCertificate } from '../sources/certificate.js';
import { serve } from '../sources/web-server.js';

const { cluster, newSync, live, liveWhen } = useScenario();
const ADMISSION = 'admissionregistration.k8s.io/v1';

interface Meddling {
  readonly before?: (incoming: IncomingMessage) => Promise<unknown> | undefined;
  /** Edits the answer to `GET /api/v1`. */
  readonly editResources?: (resources: JsonObject[]) => JsonObject[];
}

/** The flag for a kubeconfig whose requests all go on to the real server. */
async function relayed({ before, editResources }: Meddling): Promise<string> {
  const tls = await makeCertificate();
  const server = await serve((incoming, response) => {
    const { method, url = '', headers } = incoming;
    const answered = (answer: IncomingMessage): void => {
      answer.on('error', () => response.destroy());
      if (url === '/api/v1' && editResources) {
        void json(answer).then((body) => {
          const resources = editResources(objectsAt(body as Json, 'resources'));
          response.end(JSON.stringify({ ...(body as JsonObject), resources }));
        });
        return;
      }
      response.writeHead(answer.statusCode ?? 502, answer.headers).flushHeaders();
      answer.pipe(response);
    };
    void Promise.resolve(before?.(incoming)).then(() => {
      const onward = request(cluster.server + url, { method, headers, ca: cluster.ca }, answered);
      response.on('close', () => onward.destroy());
      incoming.pipe(onward).on('error', () => response.destroy());
    });
  }, tls);
  return `--kubeconfig=${writeKubeconfig({ relay: { server, ca: tls.cert, token: cluster.token } })}`;
}

const managersOf = (found: KubeObject | undefined): Json[] =>
  objectsAt(found?.metadata, 'managedFields').map(({ manager, operation }) => [
    manager ?? '',
    operation ?? '',
  ]);

describe("a server that refuses a create with a resourceVersion, as Calico's does", () => {
  beforeAll(async () => {
    const rule = { apiGroups: [''], apiVersions: ['v1'], resources: ['configmaps'], operations: ['CREATE'] };
    const namespaceSelector = { matchLabels: { 'kubernetes.io/metadata.name': 'calico' } };
    const validation = {
      expression: '!has(object.metadata.resourceVersion)',
      message: "error with field Metadata.ResourceVersion = '1' (field must not be set for a Create request)",
    };
    const spec = {
      matchConstraints: { namespaceSelector, resourceRules: [rule] },
      validations: [validation],
    };
    const binding = { spec: { policyName: 'calico', validationActions: ['Deny'] } };
    await cluster.apply(namespace('calico'));
    await cluster.apply(object(ADMISSION, 'ValidatingAdmissionPolicy', 'calico', { spec }));
    await cluster.apply(object(ADMISSION, 'ValidatingAdmissionPolicyBinding', 'calico', binding));
    const probe = { ...configMap('probe'), metadata: { name: 'probe', resourceVersion: '1' } };
    const path = '/api/v1/namespaces/calico/configmaps/probe?dryRun=All&fieldManager=probe';
    await eventually(async () => {
      const { text } = await cluster.request('PATCH', path, probe, 'application/apply-patch+yaml');
      expect(text).toContain('must not be set');
    });
  });

  test('gets the object all the same, owned as if it had been applied', async () => {
    const sync = await newSync();
    const policy = configMap('calico/policy', { a: '1', b: '2' });
    await sync.declare(policy);
    expect(await sync.diff()).toMatchObject({ code: 1, stdout: expect.stringMatching(/create.*policy/i) });
    expect(await live(policy)).toBeUndefined();

    await sync.sync(policy);
    expect(managersOf(await live(policy))).toEqual([['configsync.gke.io', 'Apply']]);
    const writes = await cluster.writesDuring(() => sync.once());
    expect(writes.filter(({ resource }) => resource === 'configmaps')).toEqual([]);
    await sync.sync(configMap('calico/policy', { a: '1' }));
    expect((await live(policy))?.data).toEqual({ a: '1' });
  });

  test("does not lose another sync's object that appears just before the second try", async () => {
    const [sync, rival] = [await newSync(), await newSync()];
    let writes = 0;
    const flag = await relayed({
      before: ({ method, url = '' }) =>
        method !== 'GET' && url.includes('/calico/configmaps') && ++writes === 2
          ? rival.sync(configMap('calico/contested', { of: 'rival' }))
          : undefined,
    });
    await sync.declare(configMap('calico/contested', { of: 'latecomer' }));
    const { code, stdout, stderr } = await sync.once(flag);
    expect([code, stdout + stderr]).toEqual([1, expect.stringContaining('KNV1060')]);
    expect((await live(configMap('calico/contested')))?.data).toEqual({ of: 'rival' });
  });
});

test('of two resources of one kind, as OpenShift has for Template, the one that stores objects is used', async () => {
  const processed = { name: 'processedconfigmaps', kind: 'ConfigMap', namespaced: true, verbs: ['create'] };
  const flag = await relayed({ editResources: (resources) => [processed, ...resources] });
  const sync = await newSync();
  await sync.declare(configMap('default/template'));
  expect(await sync.once(flag)).toMatchObject({ code: 0 });
  expect(await live(configMap('default/template'))).toBeDefined();
});

describe.each(['ValidatingWebhookConfiguration', 'MutatingWebhookConfiguration'])('a %s on AKS', (kind) => {
  const own = { key: 'team', operator: 'Exists' };
  const hook = {
    clientConfig: { url: 'https://127.0.0.1:1' },
    sideEffects: 'None',
    admissionReviewVersions: ['v1'],
  };
  const configuration = (timeoutSeconds: number, matchExpressions: JsonObject[] = [own]): KubeObject =>
    object(ADMISSION, kind, 'policy', {
      webhooks: [
        { ...hook, name: 'some.example.com', timeoutSeconds, namespaceSelector: { matchExpressions } },
        { ...hook, name: 'empty.example.com', namespaceSelector: {} },
        { ...hook, name: 'unsaid.example.com' },
      ],
    });
  const expressionsOf = (found: KubeObject | undefined): JsonObject[][] =>
    objectsAt(found, 'webhooks').map((each) => objectsAt(each, 'namespaceSelector', 'matchExpressions'));
  const ENFORCED = [[own, ...AKS_EXPRESSIONS], AKS_EXPRESSIONS, AKS_EXPRESSIONS];
  const declared = configuration(5);
  const enforce = async (): Promise<KubeObject> => enforceAsAks(cluster, await liveWhen(declared));
  const edit = (path: string, value: Json): Promise<KubeObject> =>
    patchAs(cluster, 'kubectl-edit', declared, [{ op: 'add', path: `/webhooks/0/${path}`, value }]);

  test('keeps what AKS adds, and nothing else', async () => {
    const sync = await newSync();
    await sync.sync(declared);
    await enforce();
    const writes = await cluster.writesDuring(() => sync.once('--revert-additions'));
    expect(writes.filter(({ name }) => name === 'policy')).toEqual([]);
    expect(await sync.diff()).toMatchObject({ code: 0, stdout: expect.not.stringContaining('Selector') });

    const nomos = await sync.run(configuration(6));
    expect(expressionsOf(await live(declared))).toEqual(ENFORCED);
    await edit('timeoutSeconds', 9);
    const repaired = await liveWhen(declared, (found) =>
      expect(valueAt(objectsAt(found, 'webhooks')[0], 'timeoutSeconds')).toBe(6),
    );
    expect(expressionsOf(repaired)).toEqual(ENFORCED);

    const [notControlPlane = {}] = AKS_EXPRESSIONS;
    for (const namespaceSelector of [
      { matchExpressions: AKS_EXPRESSIONS },
      { matchExpressions: [own, { key: 'exempt', operator: 'DoesNotExist' }, ...AKS_EXPRESSIONS] },
      { matchExpressions: [own, ...AKS_EXPRESSIONS], matchLabels: { only: 'this' } },
      { matchExpressions: [own, notControlPlane] },
    ]) {
      await edit('namespaceSelector', namespaceSelector);
      await liveWhen(declared, (found) =>
        expect(objectsAt(found, 'webhooks')[0]?.namespaceSelector).toEqual({ matchExpressions: [own] }),
      );
    }
    await nomos.stop();
  });

  test('loses an expression that leaves the source, even one that AKS might have added', async () => {
    await cluster.deleteObject(ADMISSION, kind, 'policy');
    const sync = await newSync();
    const former = { key: 'control-plane', operator: 'DoesNotExist' };
    await sync.sync(configuration(5, [own, former]));
    await enforce();
    await sync.sync(declared);
    expect(expressionsOf(await live(declared))[0]).toEqual([own]);

    await sync.sync(configuration(5, [own, ...AKS_EXPRESSIONS]));
    await sync.sync(declared);
    expect(expressionsOf(await live(declared))[0]).toEqual([own]);
  });
});
