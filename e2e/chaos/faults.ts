import type { KubeObject } from '../../pkg/api/object.js';
import type { JsonObject } from '../../pkg/json/json.js';
import { sleep } from '../../pkg/time/wait.js';
import type { ControlPlane } from '../harness/control-plane/control-plane.js';
import type { GitServer, Interceptor } from '../harness/git-server.js';
import type { Random } from '../harness/random.js';
import type { Injection } from './faulty-proxy.js';
import { LEASE_MS, type Replica } from './replica.js';
import type { Team } from './team.js';

export interface Scene {
  readonly cluster: ControlPlane;
  readonly git: GitServer;
  readonly replicas: readonly Replica[];
  readonly teams: readonly Team[];
  /** `namespace/name` of the objects that were deleted by hand, and so may have a new UID. */
  readonly deletedByHand: Set<string>;
}

/** A fault, with its choices made. It undoes itself. Faults on different targets overlap. */
export interface Strike {
  readonly target: object;
  readonly run: () => Promise<unknown>;
}

type Fault = (scene: Scene, random: Random) => Strike;

function lasting(ms: number, target: object, begin: () => unknown, end: () => unknown): Strike {
  return {
    target,
    run: async () => {
      await begin();
      await sleep(ms);
      await end();
    },
  };
}

/** Up to half as long again as a Lease, so that some outlast it. */
function onReplica(begin: (replica: Replica) => unknown, end: (replica: Replica) => unknown): Fault {
  return ({ replicas }, random) => {
    const replica = random.pick(replicas);
    const ms = random.below(3) === 0 ? random.below(LEASE_MS * 1.5) : random.below(1000);
    return lasting(
      ms,
      replica,
      () => begin(replica),
      () => end(replica),
    );
  };
}

function injecting(injection: Injection): Fault {
  return onReplica(
    ({ proxy }) => (proxy.injection = injection),
    ({ proxy }) => (proxy.injection = undefined),
  );
}

const GIT_FAULTS: readonly Interceptor[] = [
  (_request, response) => Boolean(response.writeHead(500).end()),
  (_request, response) =>
    Boolean(response.writeHead(200, { 'content-type': 'text/html' }).end('<h1>Maintenance</h1>')),
  (request, response) => request.method === 'POST' && Boolean(response.destroy()),
];

/** The object may not exist yet or any more, and then nothing happens. */
function byHand(method: string, bodyOf: (vandalized: KubeObject) => JsonObject | undefined): Fault {
  return ({ cluster, teams, deletedByHand }, random) => {
    const vandalized = random.pick(teams).vandalized(random);
    const {
      apiVersion,
      kind,
      metadata: { name, namespace = '' },
    } = vandalized;
    if (method === 'DELETE') deletedByHand.add(`${namespace}/${name}`);
    const run = async (): Promise<unknown> =>
      cluster.request(method, await cluster.pathOf(apiVersion, kind, name, namespace), bodyOf(vandalized));
    return { target: cluster, run };
  };
}

export const FAULTS: Readonly<Record<string, Fault>> = {
  'kill a replica': onReplica(
    (replica) => replica.kill(),
    (replica) => replica.launch(),
  ),
  'freeze a replica': onReplica(
    (replica) => replica.signal('SIGSTOP'),
    (replica) => replica.signal('SIGCONT'),
  ),
  'cut connections': onReplica(
    ({ relay }) => relay.refuse(),
    ({ relay }) => relay.restore(),
  ),
  'stall connections': onReplica(
    ({ relay }) => relay.stall(),
    ({ relay }) => relay.restore(),
  ),
  'answer 429': injecting(429),
  'answer 500': injecting(500),
  'lose answers': injecting('lost'),
  'fill a disk': onReplica(
    ({ volume }) => volume.fill(),
    ({ volume }) => volume.free(),
  ),
  'restart the API server': ({ cluster }) => ({ target: cluster, run: () => cluster.restartApiServer() }),
  'compact etcd': ({ cluster }) => ({ target: cluster, run: () => cluster.compactEtcd() }),
  'break the Git server': ({ git }, random) => {
    const fault = random.pick(GIT_FAULTS);
    return lasting(
      random.below(3000),
      git,
      () => (git.intercept = fault),
      () => (git.intercept = undefined),
    );
  },
  'edit an object': byHand('PATCH', ({ data, spec }) => ({ data, spec })),
  "strip an object's labels": byHand('PATCH', () => ({ metadata: { labels: null } })),
  'delete an object': byHand('DELETE', () => undefined),
};
