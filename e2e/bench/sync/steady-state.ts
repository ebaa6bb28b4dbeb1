import type { KubeObject } from '../../../pkg/api/object.js';
import { SyncAnnotation } from '../../../pkg/api/sync-annotations.js';
import { sleep } from '../../../pkg/time/wait.js';
import type { ControlPlane } from '../../harness/control-plane/control-plane.js';
import { gitSync, startController, statusWhen } from '../../harness/controller.js';
import { configMap } from '../../harness/objects.js';
import { BareClient } from './floor.js';
import {
  isWrite,
  median,
  quantile,
  requestsDuring,
  timed,
  total,
  usageOf,
  type RequestCount,
} from './measure.js';
import { Observer } from './observer.js';
import {
  atMost,
  onFreshCluster,
  printed,
  repoOf,
  round,
  SYNCED,
  type Finding,
  type Settings,
} from './stage.js';
import { mixedObjects } from './workload.js';

const MOST_REPAIRS = 300;
/** For status writes that follow a sync to end, so that they are not counted against the next thing. */
const CALM_MS = 5000;
const MANAGED = new Set([
  'namespaces',
  'configmaps',
  'secrets',
  'serviceaccounts',
  'roles',
  'rolebindings',
  'services',
  'deployments',
  'networkpolicies',
]);

const onManaged = (requests: readonly RequestCount[]): RequestCount[] =>
  requests.filter(({ resource }) => MANAGED.has(resource));

/** One controller with one large RootSync, after its first sync. */
export async function steadyState(settings: Settings): Promise<Finding[]> {
  const objects = mixedObjects(settings.size);
  const repo = await repoOf(settings.git, objects);
  return onFreshCluster(async ({ cluster, controllerKubeconfig }) => {
    let controller = await startController(controllerKubeconfig);
    const sync = gitSync('root-sync', repo.url, { period: '15s' });
    const seconds = await timed(() => Promise.all([printed(controller, SYNCED), cluster.apply(sync)]));
    const findings = [
      atMost(
        `The controller with ${settings.size} objects: peak memory`,
        usageOf(controller).peakMib,
        250,
        ' MiB',
        `first sync ${round(seconds)} s`,
      ),
    ];

    const observer = new Observer(cluster);
    findings.push(await driftRepair(cluster, objects, observer));
    observer.close();

    const nothingToDo = async (what: string, action: () => Promise<unknown>): Promise<void> => {
      await sleep(CALM_MS);
      let took = 0;
      const requests = await requestsDuring(cluster, async () => (took = await timed(action)));
      findings.push(
        atMost(
          `${what}: writes to managed objects`,
          total(onManaged(requests).filter(isWrite)),
          0,
          '',
          `${round(took)} s, ${total(requests)} requests in all`,
        ),
      );
    };
    await nothingToDo('Resync', async () => {
      await cluster.patch(sync, {
        metadata: { annotations: { [SyncAnnotation.reconcileRequested]: 'now' } },
      });
      await statusWhen(cluster, sync, (_status, { metadata }) => {
        if (metadata.annotations?.[SyncAnnotation.reconcileHandled] !== 'now')
          throw new Error('the resync has not ended');
      });
    });
    await controller.stop();
    await nothingToDo('Restart', async () => {
      controller = await startController(controllerKubeconfig);
      await controller.waitForLog({ msg: 'synced' });
    });
    await controller.stop();
    return findings;
  });
}

/** Each object is edited once, since repeated edits are a fight and are slowed on purpose. */
async function driftRepair(
  cluster: ControlPlane,
  objects: readonly KubeObject[],
  observer: Observer,
): Promise<Finding> {
  const bare = new BareClient(cluster);
  const [repairs, applies]: [number[], number[]] = [[], []];
  for (const target of objects.filter(({ kind }) => kind === 'ConfigMap').slice(1, MOST_REPAIRS + 1)) {
    const apply = await bare.prepare(configMap('default/bare', { count: String(applies.length) }));
    applies.push(await timed(() => bare.send(apply)));
    const { seen } = await observer.sees(target, 'info');
    repairs.push(
      await timed(() => Promise.all([seen, cluster.patch(target, { data: { LOG_LEVEL: 'edited' } })])),
    );
  }
  bare.close();
  const detail = `median ${round(median(repairs) * 1000)} ms of ${repairs.length}; a bare apply ${round(median(applies) * 1000)} ms`;
  return atMost(
    'Drift repair, edit sent to revert seen: p99',
    quantile(repairs, 0.99) * 1000,
    Math.max(250, median(applies) * 10_000),
    ' ms',
    detail,
  );
}

export async function idle({ git, size, idleSeconds: seconds }: Settings): Promise<Finding[]> {
  const repo = await repoOf(git, mixedObjects(size));
  return onFreshCluster(async ({ cluster, controllerKubeconfig }) => {
    const controller = await startController(controllerKubeconfig);
    await Promise.all([
      printed(controller, SYNCED),
      cluster.apply(gitSync('root-sync', repo.url, { period: '15s' })),
    ]);
    await sleep(CALM_MS);
    const before = usageOf(controller);
    const requests = await requestsDuring(cluster, () => sleep(seconds * 1000));
    const after = usageOf(controller);
    await controller.stop();
    const writes = requests.filter((request) => isWrite(request) && request.resource !== 'leases');
    return [
      atMost(
        `Idle for ${seconds} s: writes but for Leases`,
        total(writes),
        0,
        '',
        writes.map(({ resource }) => resource).join(', '),
      ),
      atMost(
        '  share of a core',
        ((after.cpuSeconds - before.cpuSeconds) / seconds) * 100,
        1,
        '%',
        `${round(after.mib)} MiB`,
      ),
    ];
  });
}
