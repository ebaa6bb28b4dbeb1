import { SYSTEM_NAMESPACE } from '../../../pkg/api/metadata.js';
import { sleep } from '../../../pkg/time/wait.js';
import { GIT_HOOK_PATH, GIT_HOOK_SECRET } from '../../../reconciler/hooks/git-hook.js';
import { gitSync, startController } from '../../harness/controller.js';
import { runGit } from '../../harness/git-repo.js';
import type { GitServer } from '../../harness/git-server.js';
import { configMap, secret } from '../../harness/objects.js';
import { scratchDirectory } from '../../harness/process.js';
import { BareClient } from './floor.js';
import { median, timed } from './measure.js';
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
import { filesOf, lightObjects } from './workload.js';

const HOOK_TOKEN = 'bench';
const CHANGES = 9;
/** For the status writes of the commit before to end. */
const CALM_MS = 2500;

/** Medians, in milliseconds. */
interface Latency {
  readonly ours: number;
  readonly fetch: number;
  readonly apply: number;
  /** Until the inventory has the commit's status. */
  readonly synced: number;
}

async function latencyAmong(git: GitServer, size: number): Promise<Latency> {
  const repo = await repoOf(git, lightObjects(size));
  const clone = scratchDirectory('clone');
  await runGit(clone, 'clone', '--quiet', '--bare', repo.url, '.');
  return onFreshCluster(async ({ cluster, controllerKubeconfig }) => {
    const stringData = { [GIT_HOOK_SECRET.key]: HOOK_TOKEN };
    await cluster.apply(secret(`${SYSTEM_NAMESPACE}/${GIT_HOOK_SECRET.name}`, { stringData }));
    const controller = await startController(controllerKubeconfig);
    await Promise.all([
      printed(controller, SYNCED),
      cluster.apply(gitSync('root-sync', repo.url, { period: '1h' })),
    ]);
    const [observer, bare] = [new Observer(cluster), new BareClient(cluster)];
    const event = {
      method: 'POST',
      headers: { 'x-gitlab-token': HOOK_TOKEN },
      body: JSON.stringify({ repo: repo.url }),
    };

    const runs: Latency[] = [];
    for (let change = 0; change < CHANGES; change++) {
      const data = { LOG_LEVEL: `level-${change}` };
      const changed = configMap('team-0/app-0', data);
      await repo.commit(filesOf([changed]));
      const { seen } = await observer.sees(changed, data.LOG_LEVEL);
      const request = await bare.prepare(configMap('default/bare', data));
      await sleep(CALM_MS);
      const fetched = await timed(() => runGit(clone, 'fetch', '--quiet', 'origin', 'main:main'));
      const apply = await timed(() => bare.send(request));
      const [ours, synced] = await Promise.all([
        timed(() => seen),
        timed(() => printed(controller, SYNCED)),
        fetch(controller.url + GIT_HOOK_PATH, event),
      ]);
      runs.push({ ours, synced, fetch: fetched, apply });
    }
    observer.close();
    bare.close();
    await controller.stop();
    const ms = (field: keyof Latency): number => median(runs.map((run) => run[field])) * 1000;
    return { ours: ms('ours'), fetch: ms('fetch'), apply: ms('apply'), synced: ms('synced') };
  });
}

function describe({ ours, fetch, apply, synced }: Latency): string {
  return `${round(ours)} ms; fetch ${round(fetch)} ms, apply ${round(apply)} ms; status after ${round(synced)} ms`;
}

/** From the push event until a watch sees the changed object. */
export async function oneChange({ git, size }: Settings): Promise<Finding[]> {
  const [usual, large] = [await latencyAmong(git, size), await latencyAmong(git, size * 10)];
  return [
    atMost(
      `One change among ${size}, against git fetch and an apply`,
      usual.ours / (usual.fetch + usual.apply),
      2,
      'x',
      describe(usual),
    ),
    atMost(
      `One change among ${size * 10}, against ${size}`,
      large.ours / usual.ours,
      2,
      'x',
      describe(large),
    ),
  ];
}
