// Every request goes to the real server. The spies only decide what happens between two of them.
import { afterEach, beforeAll, expect, jest, test } from '@jest/globals';
import { Applier } from '../../applier/applier.js';
import { syncRef } from '../../pkg/api/sync-ref.js';
import { connect, KubeClient } from '../../pkg/kube/client.js';
import { eventually } from '../harness/eventually.js';
import { installSyncline } from '../harness/installation.js';
import { configMap } from '../harness/objects.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, live } = useScenario();
beforeAll(() => installSyncline(cluster));

let applier, client, actions;
afterEach(async () => {
  jest.restoreAllMocks();
  await applier.stop();
  client.close();
});

function startApplier(name) {
  client = connect({ kubeconfig: cluster.kubeconfig });
  actions = [];
  const onChange = ({ action }) => actions.push(action);
  applier = new Applier({ sync: syncRef(name), client, findPeers: async () => [], onChange });
}

const submit = (id, ...objects) =>
  applier.submit(
    { id, context: { repo: 'test' }, objects: objects.map((object) => ({ object })) },
    { removal: 'delete' },
  );
const settled = (commit) =>
  eventually(() => expect(applier.report()).toMatchObject({ commit, isSettled: true, errors: [] }));

/** Calls `around` with a function that sends the request, for each such request about the ConfigMap. */
function intercept(method, name, around) {
  const real = KubeClient.prototype[method];
  jest.spyOn(KubeClient.prototype, method).mockImplementation(function (type, target, ...rest) {
    const send = () => real.call(this, type, target, ...rest);
    return type.kind === 'ConfigMap' && (target.metadata ?? target).name === name ? around(send) : send();
  });
}

test('an object whose create overtakes the news that it is absent is still pruned', async () => {
  startApplier('overtaken');
  const map = configMap('default/overtaken');
  let letCreate;
  intercept('apply', 'overtaken', (send) => new Promise((resolve) => (letCreate = resolve)).then(send));
  await submit('1', map);
  await eventually(() => expect(letCreate).toBeDefined());

  intercept('get', 'overtaken', async (send) => {
    const answer = await send();
    if (answer) return answer;
    letCreate();
    await eventually(() => expect(actions).toContain('created'));
    return answer;
  });
  await submit('2');
  await settled('2');
  expect([actions, await live(map)]).toEqual([['created', 'pruned'], undefined]);
});

test('an object that is detached just before its delete stays, however often it changed before', async () => {
  startApplier('restless');
  const map = configMap('default/restless');
  await submit('1', map);
  await settled('1');

  let attempts = 0;
  intercept('delete', 'restless', async (send) => {
    const annotations =
      ++attempts < 5 ? { edit: String(attempts) } : { 'client.lifecycle.config.k8s.io/deletion': 'detach' };
    await cluster.patch(map, { metadata: { annotations } });
    return send();
  });
  await submit('2');
  await settled('2');
  expect((await live(map))?.metadata.annotations).toMatchObject({
    'client.lifecycle.config.k8s.io/deletion': 'detach',
  });
  expect(applier.inventory.members()).toEqual([]);
});
