import { isBuiltInGroup } from '../../pkg/api/built-in-groups.js';
import { kindKey, type ObjectId } from '../../pkg/api/object.js';
import { configKey } from '../desired/workload.js';
import type { Situation } from './situation.js';

/** What an operator is made of. Without its rights or its credentials it is as stuck as without its pods. */
const OPERATOR_KINDS = new Set([
  'Deployment.apps',
  'StatefulSet.apps',
  'DaemonSet.apps',
  'ReplicaSet.apps',
  'ReplicationController',
  'Pod',
  'Service',
  'Secret',
  'ServiceAccount',
  ...['Role', 'RoleBinding', 'ClusterRole', 'ClusterRoleBinding'].map(
    (kind) => `${kind}.rbac.authorization.k8s.io`,
  ),
]);

/**
 * Only its operator takes the finalizer off a custom resource, and nothing says which workload that is.
 * So all that may be part of an operator outlasts the custom resources that are pruned with it.
 */
export class Operators {
  private readonly resources = new Set<string>();
  private readonly parts = new Set<string>();
  private awaited: Set<string> | undefined;

  constructor(
    removed: ReadonlyMap<string, ObjectId>,
    private readonly live: Situation['live'],
    private readonly dependentsOf: (key: string) => readonly string[],
  ) {
    for (const [key, id] of removed) {
      if (!isBuiltInGroup(id.group)) this.resources.add(key);
      if (!OPERATOR_KINDS.has(kindKey(id))) continue;
      this.parts.add(key);
      for (const config of live(key)?.workload?.needs ?? [])
        if (removed.has(configKey(config, id.namespace))) this.parts.add(configKey(config, id.namespace));
    }
  }

  /** The custom resources that must be gone before this object is deleted. */
  resourcesBefore(key: string): string[] {
    if (!this.parts.has(key)) return [];
    // If a custom resource waits for this object's delete, to wait for one that is not deleted yet could never end.
    const goesFirst = this.isAwaited(key);
    return [...this.resources].filter((resource) => {
      const live = this.live(resource);
      if (live === undefined) return !goesFirst;
      return (
        live?.owner.is === 'us' &&
        live.hasFinalizers &&
        (live.deletion !== undefined || !(goesFirst || live.isDetached))
      );
    });
  }

  waitingFor(key: string): Iterable<string> {
    return this.resources.has(key) ? this.parts : [];
  }

  private isAwaited(key: string): boolean {
    if (!this.awaited) {
      this.awaited = new Set(this.resources);
      for (const other of this.awaited)
        for (const dependent of this.dependentsOf(other)) this.awaited.add(dependent);
    }
    return this.awaited.has(key);
  }
}
