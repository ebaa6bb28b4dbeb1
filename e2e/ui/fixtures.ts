// Statuses written by hand, for states that a running controller would not stay in.
import { newGroup } from '../../applier/inventory/resource-group.js';
import type { KubeObject, ObjectId } from '../../pkg/api/object.js';
import { syncRefOf } from '../../pkg/api/sync-spec.js';
import type { StatusError, SyncStatus } from '../../pkg/api/sync-status.js';
import type { ControlPlane } from '../harness/control-plane/control-plane.js';

const MEMBERS_PER_GROUP = 2500;

export type Member = ObjectId & { status: string; message?: string };

export function member(kind: string, path: string, status = 'Current', message?: string): Member {
  const [name = '', namespace = ''] = path.split('/').reverse();
  return { group: kind === 'Deployment' ? 'apps' : '', kind, namespace, name, status, message };
}

/** Of a commit that is applied, or with `errors` of one that does not parse. */
export function statusAt(commit: string, errors: StatusError[] = []): SyncStatus {
  const isValid = errors.length === 0;
  const errorSourceRefs = isValid ? undefined : ['status.source.errors'];
  return {
    source: { commit, errors },
    rendering: { commit, message: 'Rendering skipped' },
    sync: isValid ? { commit, lastUpdate: new Date(Date.now() - 150 * 60_000).toISOString() } : undefined,
    conditions: [{ type: 'Syncing', status: 'False', commit, errorSourceRefs }],
  };
}

export async function putSync(cluster: ControlPlane, sync: KubeObject, status: SyncStatus): Promise<void> {
  const { metadata } = await cluster.apply(sync);
  await cluster.patch(sync, { status: { ...status, observedGeneration: metadata.generation } }, 'status');
}

/** A large one continues in subgroups. */
export async function putInventory(
  cluster: ControlPlane,
  sync: KubeObject,
  members: Member[],
): Promise<void> {
  const ref = syncRefOf(sync);
  const length = Math.ceil(members.length / MEMBERS_PER_GROUP);
  const names = Array.from({ length }, (_, index) => (index === 0 ? ref.name : `${ref.name}-${index}`));
  for (const [index, name] of names.entries()) {
    const part = members.slice(index * MEMBERS_PER_GROUP, (index + 1) * MEMBERS_PER_GROUP);
    const resources = part.map(({ status, message, ...id }) => id);
    const subgroups = index === 0 ? names.slice(1).map((name) => ({ namespace: ref.namespace, name })) : [];
    const group = await cluster.apply({ ...newGroup(ref, name), spec: { resources, subgroups } });
    const resourceStatuses = part.map(({ message, ...entry }) => ({
      ...entry,
      conditions: message ? [{ type: 'Stalled', status: 'True', message }] : undefined,
    }));
    await cluster.patch(group, { status: { observedGeneration: 1, resourceStatuses } }, 'status');
  }
}
