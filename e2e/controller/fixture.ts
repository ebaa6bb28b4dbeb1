import { afterEach, beforeAll } from '@jest/globals';
import type { KubeObject } from '../../pkg/api/object.js';
import { findCondition, type ConditionType, type SyncCondition } from '../../pkg/api/sync-status.js';
import { stringAt, type JsonObject } from '../../pkg/json/json.js';
import type { ControlPlane } from '../harness/control-plane/control-plane.js';
import { gitSync, grant, startController, statusWhen, whenReady } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import type { TestRepo } from '../harness/git-server.js';
import { installSyncline } from '../harness/installation.js';
import type { NomosOptions } from '../harness/nomos.js';
import { annotated, namespace } from '../harness/objects.js';
import { TestSync, useScenario, type Scenario } from '../harness/scenario.js';

export const POLICY = 'configsync.gke.io/deletion-propagation-policy';

type Controller = Awaited<ReturnType<typeof startController>>;

/** A RootSync or RepoSync of a test, and its repository. */
export class ControlledSync extends TestSync {
  readonly object: KubeObject;

  constructor(
    private readonly plane: ControlPlane,
    repo: TestRepo,
    name: string,
    tenant?: string,
  ) {
    super(plane, repo, name, tenant);
    this.object = gitSync(tenant ? `${tenant}/${name}` : name, repo.url);
  }

  /** Declares the objects, creates the sync and waits until it is ready. */
  async create(objects: KubeObject[], annotations: Record<string, string> = {}): Promise<string> {
    const commit = await this.declare(...objects);
    await this.plane.apply(annotated(this.object, annotations));
    await this.ready(commit);
    return commit;
  }

  /** Declares the objects and waits until they are synced. */
  async push(...objects: KubeObject[]): Promise<string> {
    const commit = await this.declare(...objects);
    await this.ready(commit);
    return commit;
  }

  ready(commit?: string): ReturnType<typeof whenReady> {
    return whenReady(this.plane, this.object, commit);
  }

  status(check: Parameters<typeof statusWhen>[2] = () => undefined): ReturnType<typeof statusWhen> {
    return statusWhen(this.plane, this.object, check);
  }

  /** Waits until the condition has these fields. */
  condition(type: ConditionType, fields: Partial<SyncCondition>): Promise<SyncCondition> {
    return eventually(async () => {
      const found = findCondition(await this.status(), type);
      if (found && Object.entries(fields).every(([key, value]) => (found as JsonObject)[key] === value))
        return found;
      throw new Error(`${type} of ${this.name} is not ${JSON.stringify(fields)}: ${JSON.stringify(found)}`);
    });
  }

  edit(spec: JsonObject): Promise<KubeObject> {
    return this.plane.patch(this.object, { spec });
  }

  annotate(annotations: JsonObject): Promise<KubeObject> {
    return this.plane.patch(this.object, { metadata: { annotations } });
  }

  /** As `Reason: message`. */
  async events(): Promise<string[]> {
    const events = await this.plane.listObjects('v1', 'Event', this.object.metadata.namespace);
    return events
      .filter((event) => stringAt(event, 'involvedObject', 'name') === this.name)
      .map((event) => `${stringAt(event, 'reason') ?? ''}: ${stringAt(event, 'message') ?? ''}`);
  }
}

export interface Installation extends Scenario {
  /** A controller with the token of the manifests' ServiceAccount. It is stopped after the test. */
  readonly start: (flags?: string[], options?: NomosOptions & { kubeconfig?: string }) => Promise<Controller>;
  readonly rootSync: (name?: string) => Promise<ControlledSync>;
  /** In a new namespace, by default its own name, where its account gets `role` unless that is null. */
  readonly repoSync: (options?: {
    name?: string;
    tenant?: string;
    role?: string | null;
  }) => Promise<ControlledSync>;
}

/** A control plane with Syncline installed. After each test, its controllers are stopped and its syncs removed. */
export function useInstallation(): Installation {
  const scenario = useScenario();
  const { cluster, gitServer } = scenario;
  let kubeconfig: string;
  let count = 0;
  beforeAll(async () => {
    kubeconfig = await installSyncline(cluster);
  });
  afterEach(async () => {
    gitServer().intercept = undefined;
    await removeEvery(cluster, 'coordination.k8s.io/v1', 'Lease', 'config-management-system');
    for (const kind of ['RootSync', 'RepoSync'])
      await removeEvery(cluster, 'configsync.gke.io/v1beta1', kind);
    await removeEvery(cluster, 'kpt.dev/v1alpha1', 'ResourceGroup');
    await removeEvery(cluster, 'configmanagement.gke.io/v1', 'ConfigManagement');
  });

  return {
    ...scenario,
    start: (flags, options) => startController(options?.kubeconfig ?? kubeconfig, flags, options),
    rootSync: async (name = `t${++count}`) =>
      new ControlledSync(cluster, await gitServer().createRepo(), name),
    repoSync: async ({ name = `t${++count}`, tenant = name, role = 'admin' } = {}) => {
      const sync = new ControlledSync(cluster, await gitServer().createRepo(), name, tenant);
      await cluster.apply(namespace(tenant));
      if (role) await cluster.apply(grant(sync.object, role));
      return sync;
    },
  };
}

async function removeEvery(
  cluster: ControlPlane,
  apiVersion: string,
  kind: string,
  within?: string,
): Promise<void> {
  for (const { metadata } of await cluster.listObjects(apiVersion, kind, within)) {
    const path = await cluster.pathOf(apiVersion, kind, metadata.name, metadata.namespace);
    if (metadata.finalizers) await cluster.request('PATCH', path, { metadata: { finalizers: null } });
    await cluster.request('DELETE', path);
  }
}
