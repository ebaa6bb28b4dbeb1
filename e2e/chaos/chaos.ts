import { sleep } from '../../pkg/time/wait.js';
import { startControlPlane, type ControlPlane } from '../harness/control-plane/control-plane.js';
import { grant } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { startGitServer, type GitServer } from '../harness/git-server.js';
import { installSyncline } from '../harness/installation.js';
import { namespace, widgetCrd } from '../harness/objects.js';
import { Random } from '../harness/random.js';
import { FAULTS, type Scene } from './faults.js';
import { Judge } from './judge.js';
import { NEIGHBOURS } from './neighbours.js';
import { Replica, SHARE_MIB } from './replica.js';
import { Team, WIDGET_GROUP } from './team.js';

/** Longer than the slowest retry. */
const CONVERGENCE_MS = 300_000;
const LONGEST_GAP_MS = 800;

export interface ChaosOptions {
  readonly seed: string;
  readonly faults: number;
  readonly report?: (line: string) => void;
}

/** Throws if the cluster does not end up right. The seed fixes the commits and faults, though not how they interleave. */
export async function runChaos({ seed, faults, report }: ChaosOptions): Promise<{ recoveryMs: number }> {
  const random = new Random(seed);
  const [cluster, git] = await Promise.all([startControlPlane(), startGitServer()]);
  const replicas: Replica[] = [];
  const over = new AbortController();
  try {
    const kubeconfig = await installSyncline(cluster);
    const scene = {
      cluster,
      git,
      replicas,
      teams: await setUpTeams(cluster, git, random),
      deletedByHand: new Set<string>(),
    };
    for (let count = 0; count < 2; count++) replicas.push(await Replica.start(cluster, kubeconfig));
    const judge = new Judge(scene);
    await eventually(() => judge.checkConverged(), { timeoutMs: CONVERGENCE_MS });
    await judge.placeBystanders();
    const bystanders = scene.teams.map(({ name }) => name);
    const largeSources = { count: 1, mib: SHARE_MIB };
    const neighbourhood = {
      cluster,
      git,
      bystanders,
      envEntries: 2000,
      statusPeriodMs: 3000,
      smallObjects: 100,
      largeSources,
    };
    for (const [name, moveIn] of Object.entries(NEIGHBOURS)) {
      report?.(`neighbour: ${name}`);
      await moveIn(neighbourhood, over.signal);
    }

    await strike(scene, judge, random, faults, report);
    const calmSince = performance.now();
    await eventually(() => judge.checkConverged(), { timeoutMs: CONVERGENCE_MS });
    await judge.checkUnharmed();
    return { recoveryMs: performance.now() - calmSince };
  } catch (error) {
    for (const { runs } of replicas)
      report?.(`--- the end of a controller's log\n${runs.at(-1)?.stdout.slice(-6000) ?? ''}`);
    throw error;
  } finally {
    over.abort();
    await Promise.all(replicas.map((replica) => replica.stop()));
    await Promise.all([cluster.stop(), git.stop()]);
  }
}

async function setUpTeams(cluster: ControlPlane, git: GitServer, random: Random): Promise<Team[]> {
  await cluster.apply(widgetCrd(WIDGET_GROUP));
  const teams: Team[] = [];
  for (const name of ['platform', 'security', 'shop', 'blog']) {
    const team = new Team(name, teams.length >= 2, await git.createRepo());
    await team.push(random);
    const tenancy = team.isTenant ? [namespace(name), grant(team.sync, 'cluster-admin')] : [];
    for (const object of [...tenancy, team.sync]) await cluster.apply(object);
    teams.push(team);
  }
  return teams;
}

/** Goes through all the faults in a shuffled order, again and again, with a commit before each. */
async function strike(
  scene: Scene,
  judge: Judge,
  random: Random,
  faults: number,
  report: ChaosOptions['report'],
): Promise<void> {
  const running = new Map<object, Promise<unknown>>();
  const deck: [string, (typeof FAULTS)[string]][] = [];
  for (let count = 1; count <= faults; count++) {
    if (deck.length === 0) deck.push(...random.shuffled(Object.entries(FAULTS)));
    const [name, fault] = deck.shift() ?? [];
    if (!fault) break;
    await random.pick(scene.teams).push(random);
    const { target, run } = fault(scene, random);
    await running.get(target);
    if (target === scene.cluster) await judge.noteUids();
    report?.(`${count}/${faults} ${name ?? ''}`);
    const striking = run();
    // It is awaited, and fails the run, when its target is next needed.
    striking.catch(() => undefined);
    running.set(target, striking);
    await sleep(random.below(LONGEST_GAP_MS));
  }
  await Promise.all(running.values());
}
