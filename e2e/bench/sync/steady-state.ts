import { SYSTEM_NAMESPACE } from '../../../pkg/api/metadata.js';
import type { KubeObject } from '../../../pkg/api/object.js';
import { SyncAnnotation } from '../../../pkg/api/sync-annotations.js';
import { stringAt } from '../../../pkg/json/json.js';
import { connect } from '../../../pkg/kube/client.js';
import { Informer } from '../../../pkg/kube/informer.js';
import { CONFIG_MAPS } from '../../../pkg/kube/resource-type.js';
import { sleep } from '../../../pkg/time/wait.js';
import { GIT_HOOK_PATH, GIT_HOOK_SECRET } from '../../../reconciler/hooks/git-hook.js';
import type { ControlPlane } from '../../harness/control-plane/control-plane.js';
import { gitSync, startController, statusWhen } from '../../harness/controller.js';
import type { TestRepo } from '../../harness/git-server.js';
import { configMap, object } from '../../harness/objects.js';
import type { Baselines } from './first-sync.js';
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
import {
  atLeast,
  atMost,
  onFreshCluster,
  printed,
  repoOf,
  round,
  SYNCED,
  type Finding,
  type Settings,
} from './stage.js';
import { filesOf, mixedObjects } from './workload.js';

const HOOK_TOKEN = 'bench';
const CHANGES = 9;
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

type Controller = Awaited<ReturnType<typeof startController>>;

const onManaged = (requests: readonly RequestCount[]): RequestCount[] =>
  requests.filter(({ resource }) => MANAGED.has(resource));

/** Tells, by a watch, the moment at which a ConfigMap gets a value. */
class Observer {
  private readonly client;
  private readonly informer;
  private awaited: { name: string; level: string; resolve: () => void } | undefined;

  constructor(cluster: ControlPlane) {
    this.client = connect({ kubeconfig: cluster.kubeconfig });
    this.informer = new Informer(
      this.client,
      CONFIG_MAPS,
      {},
      {
        onChange: (after) => {
          const name = `${after?.metadata.namespace ?? ''}/${after?.metadata.name ?? ''}`;
          if (name === this.awaited?.name && stringAt(after, 'data', 'LOG_LEVEL') === this.awaited.level)
            this.awaited.resolve();
        },
      },
    );
  }

  async sees({ metadata }: KubeObject, level: string): Promise<{ seen: Promise<void> }> {
    await this.informer.started;
    const name = `${metadata.namespace ?? ''}/${metadata.name}`;
    return { seen: new Promise((resolve) => (this.awaited = { name, level, resolve })) };
  }

  close(): void {
    this.informer.stop();
    this.client.close();
  }
}

/** One controller with one large RootSync, after its first sync. */
export async function steadyState(settings: Settings, baselines: Baselines): Promise<Finding[]> {
  const objects = mixedObjects(settings.size);
  const repo = await repoOf(settings.git, objects);
  return onFreshCluster(async ({ cluster, controllerKubeconfig }) => {
    await cluster.apply(
      object('v1', 'Secret', `${SYSTEM_NAMESPACE}/${GIT_HOOK_SECRET.name}`, {
        stringData: { [GIT_HOOK_SECRET.key]: HOOK_TOKEN },
      }),
    );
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
    findings.push(...(await oneChange(cluster, controller, repo, observer, baselines)));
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

async function oneChange(
  cluster: ControlPlane,
  controller: Controller,
  repo: TestRepo,
  observer: Observer,
  { kptAgainSeconds }: Baselines,
): Promise<Finding[]> {
  const [seconds, writes]: [number[], number[]] = [[], []];
  for (let change = 0; change < CHANGES; change++) {
    const changed = configMap('team-0/app-0', { LOG_LEVEL: `level-${change}` });
    await sleep(CALM_MS / 2);
    const requests = await requestsDuring(cluster, async () => {
      const { seen } = await observer.sees(changed, `level-${change}`);
      const synced = printed(controller, SYNCED);
      await repo.commit(filesOf([changed]));
      const event = {
        method: 'POST',
        headers: { 'x-gitlab-token': HOOK_TOKEN },
        body: JSON.stringify({ repo: repo.url }),
      };
      seconds.push(await timed(() => Promise.all([seen, fetch(controller.url + GIT_HOOK_PATH, event)])));
      await synced;
    });
    writes.push(total(onManaged(requests).filter(isWrite)));
  }
  const what = '  sooner than a run of kpt';
  return [
    { what: 'One object changed: push event to visible', value: `${round(median(seconds) * 1000)} ms` },
    kptAgainSeconds
      ? atLeast(what, kptAgainSeconds / median(seconds), 50, 'x', `${round(kptAgainSeconds)} s`)
      : { what, value: 'missing' },
    atMost('  writes to managed objects', Math.max(...writes), 1, ''),
  ];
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
