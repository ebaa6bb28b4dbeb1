import { EventEmitter } from 'node:events';
import { CONFIG_MANAGEMENT_NAME } from '../../pkg/api/installation.js';
import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import { idOf, keyOf, type KubeObject } from '../../pkg/api/object.js';
import type { SyncRef } from '../../pkg/api/sync-ref.js';
import { reconcilerName, syncRefOf } from '../../pkg/api/sync-spec.js';
import type { KnvError } from '../../pkg/errors/knv-error.js';
import { numberAt } from '../../pkg/json/json.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient, Selection } from '../../pkg/kube/client.js';
import { Mirror } from '../../pkg/kube/mirror.js';
import * as Type from '../../pkg/kube/resource-type.js';
import { Watch } from '../../pkg/kube/watch.js';
import type { Logger } from '../../pkg/log/logger.js';
import { SUPPORTING_SELECTOR } from './supporting.js';

type Change = [after: KubeObject | undefined, before: KubeObject | undefined];

interface ViewEvents {
  sync: Change;
  account: Change;
  deployment: Change;
  binding: Change;
  lease: Change;
  configManagement: Change;
  /** The key of a Secret or ConfigMap that has changed. Undefined if any may have. */
  reference: [key: string | undefined];
}

/** All that the controller watches with its own account. */
export class ClusterView extends EventEmitter<ViewEvents> {
  readonly accounts: Mirror;
  readonly roleBindings: Mirror;
  readonly clusterRoleBindings: Mirror;
  readonly leases: Mirror;
  private readonly syncMirrors: Record<SyncRef['kind'], Mirror>;
  private readonly deployments: Mirror;
  private readonly mirrors = new Map<Type.ResourceType, Mirror>();
  private readonly referenceWatches: Watch[];

  constructor(
    private readonly client: KubeClient,
    private readonly log: Logger,
  ) {
    super();
    const ours = { labelSelector: SUPPORTING_SELECTOR };
    const system = { namespace: SYSTEM_NAMESPACE };
    this.syncMirrors = {
      RootSync: this.mirror(Type.ROOT_SYNCS, 'sync'),
      RepoSync: this.mirror(Type.REPO_SYNCS, 'sync'),
    };
    this.accounts = this.mirror(Type.SERVICE_ACCOUNTS, 'account', { ...ours, ...system });
    this.deployments = this.mirror(Type.DEPLOYMENTS, 'deployment', system);
    this.roleBindings = this.mirror(Type.ROLE_BINDINGS, 'binding', ours);
    this.clusterRoleBindings = this.mirror(Type.CLUSTER_ROLE_BINDINGS, 'binding', ours);
    this.leases = this.mirror(Type.LEASES, 'lease', { ...ours, ...system });
    this.mirror(Type.CONFIG_MANAGEMENTS, 'configManagement', {
      fieldSelector: `metadata.name=${CONFIG_MANAGEMENT_NAME}`,
    });
    this.referenceWatches = [Type.SECRETS, Type.CONFIG_MAPS].map((type) => this.watchReferences(type));
  }

  /** The types that have not been listed yet. One whose CRD is not installed has no objects to wait for. */
  get unlisted(): string[] {
    return [...this.mirrors]
      .filter(([, mirror]) => !mirror.isComplete && !hasStatus(mirror.error, 404))
      .map(([type]) => type.plural);
  }

  sync(sync: SyncRef): KubeObject | undefined {
    return this.syncMirrors[sync.kind].get(sync);
  }

  syncs(): KubeObject[] {
    return Object.values(this.syncMirrors).flatMap((mirror) => mirror.values());
  }

  syncsNamed(account: string): KubeObject[] {
    return this.syncs().filter((object) => reconcilerName(syncRefOf(object)) === account);
  }

  /** Whether Config Sync still has a pod for the sync, or wants one. */
  hasUpstreamReconciler(sync: SyncRef): boolean {
    const deployment = this.deployments.get({ namespace: SYSTEM_NAMESPACE, name: reconcilerName(sync) });
    return ['spec', 'status'].some((part) => (numberAt(deployment, part, 'replicas') ?? 0) > 0);
  }

  stop(): void {
    for (const watch of [...this.mirrors.values(), ...this.referenceWatches]) watch.stop();
  }

  private mirror(
    type: Type.ResourceType,
    event: Exclude<keyof ViewEvents, 'reference'>,
    selection: Selection = {},
  ): Mirror {
    const mirror = new Mirror(this.client, type, selection, {
      onChange: (after, before) => this.emit(event, after, before),
      onError: this.errorLogger(type),
    });
    this.mirrors.set(type, mirror);
    return mirror;
  }

  /** Keeps nothing: even a Secret's metadata may hold its values, in kubectl's annotation. */
  private watchReferences(type: Type.ResourceType): Watch {
    const onObject = (object: KubeObject): void => void this.emit('reference', keyOf(idOf(object)));
    const onListed = (): void => void this.emit('reference', undefined);
    const handlers = { onObject, onGone: onObject, onListed, onError: this.errorLogger(type) };
    return new Watch(this.client, type, { metadataOnly: true }, handlers);
  }

  private errorLogger({ plural }: Type.ResourceType): (error: KnvError | undefined) => void {
    let told: string | undefined;
    return (error) => {
      if (error && error.message !== told) this.log.warn({ watch: plural }, error.message);
      told = error?.message;
    };
  }
}
