import { Annotation, Label, MANAGED_BY } from '../../pkg/api/metadata.js';
import { joinApiVersion, type KubeObject, type ObjectId, type StringMap } from '../../pkg/api/object.js';
import { inventoryId, syncRef, type SyncRef } from '../../pkg/api/sync-ref.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import { objectsAt, stringAt, type JsonObject } from '../../pkg/json/json.js';
import { digestJson } from '../../pkg/json/text.js';
import { RESOURCE_GROUPS } from '../../pkg/kube/resource-type.js';

/** The stored form of an inventory: a ResourceGroup with the sync's name, continued in subgroups if it is large. */

export const InventoryAnnotation = {
  statusMode: 'configsync.gke.io/status',
  /** The newest commit that passed validation and the guards. */
  commit: 'syncline/commit',
  /** Where that commit came from, as JSON. */
  origin: 'syncline/origin',
  /** While deletes are outstanding under a prune limit in percent: the size that it is a share of. */
  pruneBase: 'syncline/prune-base',
  /** The commit and variant that were last let past the prune limit. */
  lastApproved: 'syncline/last-approved',
  /** `true` while the deletes of a commit that declares nothing are outstanding. */
  emptied: 'syncline/emptied',
  /** The Namespaces and CRDs that hold objects released to other syncs, one on each line, with that sync. */
  handovers: 'syncline/handovers',
  /** The Helm release, as JSON. */
  release: 'syncline/release',
  /** What became of each hook and each Job that expires, as JSON. */
  runs: 'syncline/runs',
} as const;

export function inventoryObjectId({ namespace, name }: SyncRef): ObjectId {
  return { group: RESOURCE_GROUPS.group, kind: RESOURCE_GROUPS.kind, namespace, name };
}

/** The sync whose inventory this is or continues. ResourceGroups that kpt makes belong to none. */
export function syncOfGroup({ metadata }: KubeObject): SyncRef | undefined {
  const sync = syncRef(metadata.labels?.[Label.subgroupOf] ?? metadata.name, metadata.namespace);
  const isSubgroup = metadata.labels?.[Label.subgroupOf] !== undefined;
  return isSubgroup || metadata.labels?.[Label.inventoryId] === inventoryId(sync) ? sync : undefined;
}

/** Leaves out an entry with no kind or name. It stands for no object, and one sync's damage must not stop another. */
export function soundMembersOf(group: KubeObject): ObjectId[] {
  return objectsAt(group, 'spec', 'resources').flatMap((entry) => {
    const text = (field: string): string => stringAt(entry, field) ?? '';
    const id = { group: text('group'), kind: text('kind'), namespace: text('namespace'), name: text('name') };
    return id.kind && id.name ? id : [];
  });
}

/** For a sync's own inventory, where a damaged entry is an error. */
export function membersOfGroup(group: KubeObject): ObjectId[] {
  const members = soundMembersOf(group);
  if (members.length === objectsAt(group, 'spec', 'resources').length) return members;
  throw new KnvError(
    2009,
    `The ResourceGroup ${group.metadata.namespace ?? ''}/${group.metadata.name} lists an object with no kind or name. Remove that entry.`,
  );
}

export function subgroupNamesOf(group: KubeObject): string[] {
  return objectsAt(group, 'spec', 'subgroups').flatMap((entry) => stringAt(entry, 'name') ?? []);
}

export function identityFields({ group, kind, namespace, name }: ObjectId): JsonObject {
  return { group, kind, namespace, name };
}

/** A new ResourceGroup for a sync: its inventory, or under another name a subgroup of it. */
export function newGroup(sync: SyncRef, name: string): KubeObject {
  const labels: StringMap = {
    ...(name === sync.name ? { [Label.inventoryId]: inventoryId(sync) } : { [Label.subgroupOf]: sync.name }),
    [Label.managedBy]: MANAGED_BY,
    [Label.syncKind]: sync.kind,
    [Label.syncName]: sync.name,
    [Label.syncNamespace]: sync.namespace,
  };
  return {
    apiVersion: joinApiVersion(RESOURCE_GROUPS.group, RESOURCE_GROUPS.version),
    kind: RESOURCE_GROUPS.kind,
    metadata: { namespace: sync.namespace, name, labels, annotations: { [Annotation.managed]: 'enabled' } },
  };
}

/** The digest keeps it apart from the inventory of a sync that happens to be named like a part. */
export function subgroupName(sync: SyncRef, number: number): string {
  return `${sync.name}-part-${number}-${digestJson(inventoryId(sync)).slice(0, 8)}`;
}
