import { startNomos } from '../../harness/nomos.js';
import { configMap } from '../../harness/objects.js';
import { scratchDirectory } from '../../harness/process.js';
import { diskMib, usageOf } from './measure.js';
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
import { filesOf, mixedObjects } from './workload.js';

const OBJECTS = 100;
const SAMPLE_EVERY = 10;
/** "Levels off": the second half peaks no higher than this times the first. */
const GROWTH = 1.15;

/** Each commit changes one object, adds one and removes one, and is synced before the next is made. */
export async function manyCommits({ git, size }: Settings): Promise<Finding[]> {
  const commits = size / 5;
  const repo = await repoOf(git, mixedObjects(OBJECTS));
  const home = scratchDirectory('home');
  return onFreshCluster(async ({ cluster }) => {
    const nomos = startNomos(['sync', repo.url, `--kubeconfig=${cluster.kubeconfig}`, '--period=50ms'], {
      home,
    });
    await printed(nomos, SYNCED);
    const [memory, disk]: [number[], number[]] = [[], []];
    for (let commit = 0; commit < commits; commit++) {
      const passing = JSON.stringify(configMap(`team-0/passing-${commit}`));
      const changed = filesOf([configMap('team-0/app-0', { commit: String(commit) })]);
      await Promise.all([printed(nomos, SYNCED), repo.commit({ ...changed, 'passing.json': passing })]);
      if (commit % SAMPLE_EVERY !== 0) continue;
      memory.push(usageOf(nomos).mib);
      disk.push(diskMib(home));
    }
    await nomos.stop();
    return [
      growth(`${commits} commits in a row: memory, second half against first`, memory),
      growth('  disk', disk),
    ];
  });
}

function growth(what: string, samples: readonly number[]): Finding {
  const [first, second] = [
    Math.max(...samples.slice(0, samples.length / 2)),
    Math.max(...samples.slice(samples.length / 2)),
  ];
  return atMost(what, second / first, GROWTH, 'x', `${round(first)} MiB, then ${round(second)} MiB`);
}
