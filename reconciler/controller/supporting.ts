// The objects that the controller keeps for itself and its syncs: accounts, bindings and Leases.
import { Label } from '../../pkg/api/metadata.js';
import { joinApiVersion, type KubeObject, type ObjectMeta, type StringMap } from '../../pkg/api/object.js';
import { syncRef, type SyncRef } from '../../pkg/api/sync-ref.js';
import type { JsonObject } from '../../pkg/json/json.js';
import type { KubeClient, Selection } from '../../pkg/kube/client.js';
import { REPO_SYNCS, ROOT_SYNCS, type ResourceType } from '../../pkg/kube/resource-type.js';

const MANAGED_BY_KEY = 'configsync.gke.io/managed-by';
const MANAGED_BY_VALUE = 'reconciler-manager';

export const SUPPORTING_LABELS: StringMap = { [MANAGED_BY_KEY]: MANAGED_BY_VALUE };
export const SUPPORTING_SELECTOR = `${MANAGED_BY_KEY}=${MANAGED_BY_VALUE}`;
export const AS_MANAGER = { fieldManager: 'configsync.gke.io/reconciler-manager' } as const;

export function newObject(type: ResourceType, metadata: ObjectMeta, content: JsonObject = {}): KubeObject {
  return {
    apiVersion: joinApiVersion(type.group, type.version),
    kind: type.kind,
    metadata: { ...metadata, labels: { ...SUPPORTING_LABELS, ...metadata.labels } },
    ...content,
  };
}

/** Labels, or annotations, that say which sync an object is for. */
export function marksOf({ kind, namespace, name }: SyncRef): StringMap {
  return { [Label.syncKind]: kind, [Label.syncNamespace]: namespace, [Label.syncName]: name };
}

export function syncOfMarks(marks: StringMap = {}): SyncRef | undefined {
  const { [Label.syncKind]: kind, [Label.syncNamespace]: namespace, [Label.syncName]: name } = marks;
  return (kind === 'RootSync' || kind === 'RepoSync') && namespace && name
    ? { kind, namespace, name }
    : undefined;
}

export function hasAll(actual: StringMap | undefined, wanted: StringMap): boolean {
  return Object.entries(wanted).every(([key, value]) => actual?.[key] === value);
}

export function syncKey({ kind, namespace, name }: SyncRef): string {
  return `${kind}/${namespace}/${name}`;
}

export function isSameSync(a: SyncRef, b: SyncRef | undefined): boolean {
  return b !== undefined && syncKey(a) === syncKey(b);
}

export function typeOfSync({ kind }: SyncRef): ResourceType {
  return kind === 'RootSync' ? ROOT_SYNCS : REPO_SYNCS;
}

/** Of both kinds, as far as their CRDs are installed. */
export async function listSyncs(client: KubeClient, selection?: Selection): Promise<KubeObject[]> {
  return (
    await Promise.all([ROOT_SYNCS, REPO_SYNCS].map((type) => client.listIfServed(type, selection)))
  ).flat();
}

/** One in the wrong namespace for its kind goes by the names of another's account or inventory, and gets neither. */
export function isWellPlaced({ kind, namespace, name }: SyncRef): boolean {
  return syncRef(name, namespace).kind === kind;
}
