import { afterAll, afterEach, beforeAll } from '@jest/globals';
import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { objectsAt, stringAt, type JsonObject } from '../../pkg/json/json.js';
import type { ControlPlane, ControlPlaneOptions } from './control-plane/control-plane.js';
import { eventually } from './eventually.js';
import { startGitServer, type GitServer, type TestRepo } from './git-server.js';
import { useControlPlane } from './jest.js';
import { runNomos, startNomos, stopEveryNomos, type Nomos } from './nomos.js';
import { scratchDirectory, type ProcessResult } from './process.js';

/** One sync of a test: its repository, and `nomos sync` on it. */
export class TestSync {
  readonly home = scratchDirectory('home');
  private files = new Set<string>();

  constructor(
    private readonly cluster: ControlPlane,
    readonly repo: TestRepo,
    /** Unique, so tests use it for their namespaces and API groups too. */
    readonly name: string,
    private readonly tenant?: string,
  ) {}

  get args(): string[] {
    const scope = this.tenant ? [`--namespace=${this.tenant}`] : [];
    return [this.repo.url, `--name=${this.name}`, `--kubeconfig=${this.cluster.kubeconfig}`, ...scope];
  }

  /** Commits exactly these objects, a file each. */
  declare(...objects: KubeObject[]): Promise<string> {
    const fileOf = ({ kind, metadata }: KubeObject): string =>
      `${kind}-${metadata.namespace ?? ''}-${metadata.name}.json`;
    const changes: Record<string, string | null> = Object.fromEntries(
      [...this.files].map((file) => [file, null]),
    );
    for (const object of objects) changes[fileOf(object)] = JSON.stringify(object, undefined, 2);
    this.files = new Set(objects.map(fileOf));
    return this.repo.commit(changes);
  }

  once(...flags: string[]): Promise<ProcessResult> {
    return runNomos(['sync', ...this.args, '--once', ...flags], { home: this.home });
  }

  /** Declares the objects and syncs them, which must succeed. */
  async sync(...objects: KubeObject[]): Promise<ProcessResult> {
    await this.declare(...objects);
    const result = await this.once();
    if (result.code !== 0) throw new Error(`nomos sync failed:\n${result.stdout}${result.stderr}`);
    return result;
  }

  /** Like `sync` with no objects, with the approval that emptying a sync needs. */
  async empty(): Promise<ProcessResult> {
    const result = await this.once(`--approve-prune=${await this.declare()}`);
    if (result.code !== 0) throw new Error(`nomos sync failed:\n${result.stdout}${result.stderr}`);
    return result;
  }

  diff(...flags: string[]): Promise<ProcessResult> {
    return runNomos(['diff', ...this.args, ...flags], { home: this.home });
  }

  start(...flags: string[]): Nomos {
    return startNomos(['sync', ...this.args, '--period=200ms', ...flags], { home: this.home });
  }

  /** Declares the objects, starts the daemon and waits until they are synced. */
  async run(...objects: KubeObject[]): Promise<Nomos> {
    const commit = await this.declare(...objects);
    const nomos = this.start();
    await nomos.waitForLog({ msg: 'synced', commit });
    return nomos;
  }

  async inventory(): Promise<KubeObject | undefined> {
    return this.cluster.getObject(
      'kpt.dev/v1alpha1',
      'ResourceGroup',
      this.name,
      this.tenant ?? SYSTEM_NAMESPACE,
    );
  }

  /** As sorted `Kind/name`. */
  async members(): Promise<string[]> {
    const entries = objectsAt(await this.inventory(), 'spec', 'resources');
    return entries.map((entry) => `${stringAt(entry, 'kind') ?? ''}/${stringAt(entry, 'name') ?? ''}`).sort();
  }

  async statusOf({ kind, metadata }: KubeObject): Promise<JsonObject | undefined> {
    const statuses = objectsAt(await this.inventory(), 'status', 'resourceStatuses');
    return statuses.find((status) => status.kind === kind && status.name === metadata.name);
  }
}

export interface Scenario {
  readonly cluster: ControlPlane;
  readonly gitServer: () => GitServer;
  /** With `tenant`, it acts as a RepoSync of that namespace. */
  readonly newSync: (tenant?: string) => Promise<TestSync>;
  /** What the cluster has under the identity of `declared`. */
  readonly live: (declared: KubeObject) => Promise<KubeObject | undefined>;
  /** Waits until the object exists and passes `check`. */
  readonly liveWhen: (declared: KubeObject, check?: (live: KubeObject) => void) => Promise<KubeObject>;
  readonly gone: (declared: KubeObject) => Promise<void>;
  readonly remove: (declared: KubeObject) => Promise<void>;
  /** There is no kubelet, so this plays the Deployment controller. By default the rollout succeeds. */
  readonly rollOut: (declared: KubeObject, progressing?: { status: string; reason: string }) => Promise<void>;
}

/** A control plane and a Git server for the tests of one file. */
export function useScenario(options?: ControlPlaneOptions): Scenario {
  const cluster = useControlPlane(options);
  let server: GitServer;
  let count = 0;
  beforeAll(async () => {
    server = await startGitServer();
  });
  afterEach(stopEveryNomos);
  afterAll(() => server.stop());

  const live: Scenario['live'] = ({ apiVersion, kind, metadata }) =>
    cluster.getObject(apiVersion, kind, metadata.name, metadata.namespace);
  const liveWhen: Scenario['liveWhen'] = (declared, check) =>
    eventually(async () => {
      const found = await live(declared);
      if (!found) throw new Error(`${declared.kind} ${declared.metadata.name} does not exist`);
      check?.(found);
      return found;
    });
  return {
    cluster,
    live,
    gitServer: () => server,
    newSync: async (tenant) => new TestSync(cluster, await server.createRepo(), `t${++count}`, tenant),
    liveWhen,
    gone: (declared) =>
      eventually(async () => {
        if (await live(declared)) throw new Error(`${declared.kind} ${declared.metadata.name} still exists`);
      }),
    remove: ({ apiVersion, kind, metadata }) =>
      cluster.deleteObject(apiVersion, kind, metadata.name, metadata.namespace),
    rollOut: async (declared, progressing = { status: 'True', reason: 'NewReplicaSetAvailable' }) => {
      const observedGeneration = (await liveWhen(declared)).metadata.generation;
      const counts = { replicas: 1, updatedReplicas: 1, readyReplicas: 1, availableReplicas: 1 };
      const conditions = [
        { type: 'Available', status: 'True' },
        { type: 'Progressing', ...progressing },
      ];
      await cluster.patch(declared, { status: { observedGeneration, ...counts, conditions } }, 'status');
    },
  };
}
