import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { expect, test } from '@jest/globals';
import { gitSync, grant } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { configMap, namespace, object } from '../harness/objects.js';
import { makeChain } from '../network/authority.js';
import { serve } from '../sources/web-server.js';
import { useInstallation } from './fixture.js';

const { cluster, gitServer, start, repoSync, liveWhen } = useInstallation();

const SLOW = ['slow-a', 'slow-a', 'slow-a', 'slow-a', 'slow-b', 'slow-c'];

test("while a webhook holds the requests of a few namespaces, another's drift is repaired and its commits are synced", async () => {
  await start();
  const bystander = await repoSync();
  const settings = configMap(`${bystander.name}/settings`);
  await bystander.create([settings]);

  const held: ServerResponse[] = [];
  const { root, served } = await makeChain();
  const url = await serve((request, response) => {
    request.resume();
    held.push(response);
  }, served);
  const webhook = {
    name: 'hangs.example.com',
    clientConfig: { url, caBundle: btoa(root.cert) },
    rules: [{ apiGroups: [''], apiVersions: ['v1'], resources: ['configmaps'], operations: ['CREATE'] }],
    objectSelector: { matchLabels: { slow: 'yes' } },
    sideEffects: 'None',
    admissionReviewVersions: ['v1'],
    timeoutSeconds: 30,
  };
  await cluster.apply(
    object('admissionregistration.k8s.io/v1', 'ValidatingWebhookConfiguration', 'hangs', {
      webhooks: [webhook],
    }),
  );

  const repo = await gitServer().createRepo();
  const files = SLOW.map((tenant, index): [string, string] => {
    const items = Array.from({ length: 40 }, (_, n) => {
      const map = configMap(`${tenant}/map-${index}-${n}`);
      return { ...map, metadata: { ...map.metadata, labels: { slow: 'yes' } } };
    });
    return [`s${index}/maps.json`, JSON.stringify({ apiVersion: 'v1', kind: 'List', items })];
  });
  await repo.commit(Object.fromEntries(files));
  const override = { apiServerTimeout: '60s' };
  for (const [index, tenant] of SLOW.entries()) {
    const sync = gitSync(`${tenant}/s${index}`, repo.url, { dir: `s${index}`, period: '1h' }, { override });
    for (const declared of [namespace(tenant), grant(sync), sync]) await cluster.apply(declared);
  }
  await eventually(() => {
    const creating = cluster.requests().filter(({ name }) => name?.startsWith('map-'));
    const writers = creating.filter(({ verb }) => verb !== 'get').map((request) => request.namespace);
    expect(new Set(writers)).toEqual(new Set(SLOW));
  });

  /** The server gives up on a webhook after 30 s, which frees places. An attempt that meets that proves nothing. */
  const whileHeld = (action: () => Promise<unknown>): Promise<void> =>
    eventually(async () => {
      const holding = held.filter(({ destroyed }) => !destroyed);
      expect(holding.length).toBeGreaterThanOrEqual(40);
      await action();
      expect(holding.filter(({ destroyed }) => destroyed).length).toBe(0);
    });
  await whileHeld(async () => {
    await cluster.patch(settings, { data: { key: 'edited' } });
    await liveWhen(settings, ({ data }) => expect(data).toEqual(settings.data));
  });
  await whileHeld(() => bystander.push(settings, configMap(`${bystander.name}/${randomUUID()}`)));
});
