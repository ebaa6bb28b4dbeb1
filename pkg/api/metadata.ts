/** Every label and annotation that has a meaning to Syncline. */

export const MANAGEMENT_PREFIX = 'configmanagement.gke.io/';
export const CONFIG_SYNC_PREFIX = 'configsync.gke.io/';

export const Label = {
  managedBy: 'app.kubernetes.io/managed-by',
  declaredVersion: 'configsync.gke.io/declared-version',
  partOf: 'applyset.kubernetes.io/part-of',
  applySetId: 'applyset.kubernetes.io/id',
  inventoryId: 'cli-utils.sigs.k8s.io/inventory-id',
  syncKind: 'configsync.gke.io/sync-kind',
  syncName: 'configsync.gke.io/sync-name',
  syncNamespace: 'configsync.gke.io/sync-namespace',
  /** On a ResourceGroup that continues another's list: the name of that one. */
  subgroupOf: 'syncline/subgroup-of',
} as const;

/** On declared and managed objects. */
export const Annotation = {
  managed: 'configmanagement.gke.io/managed',
  resourceId: 'configsync.gke.io/resource-id',
  manager: 'configsync.gke.io/manager',
  owningInventory: 'config.k8s.io/owning-inventory',
  token: 'configmanagement.gke.io/token',
  sourcePath: 'configmanagement.gke.io/source-path',
  gitContext: 'configsync.gke.io/git-context',
  clusterName: 'configmanagement.gke.io/cluster-name',
  declaredFields: 'configsync.gke.io/declared-fields',
  unknownScope: 'configsync.gke.io/unknown-scope',
  /** A digest of the declaration that was last applied. */
  digest: 'syncline/digest',
  /** On a workload: the sync's ConfigMaps and Secrets that its pods needed before the last change. */
  previousConfig: 'syncline/previous-config',

  namespaceSelector: 'configmanagement.gke.io/namespace-selector',
  clusterSelector: 'configmanagement.gke.io/cluster-selector',
  clusterNameSelector: 'configsync.gke.io/cluster-name-selector',
  localConfig: 'config.kubernetes.io/local-config',
  origin: 'config.kubernetes.io/origin',
  hncManagedBy: 'hnc.x-k8s.io/managed-by',
  originalHncManagedBy: 'configsync.gke.io/original-hnc-managed-by-value',

  deletion: 'client.lifecycle.config.k8s.io/deletion',
  onRemove: 'cli-utils.sigs.k8s.io/on-remove',
  mutation: 'client.lifecycle.config.k8s.io/mutation',
  dependsOn: 'config.kubernetes.io/depends-on',
  applyTimeMutation: 'config.kubernetes.io/apply-time-mutation',
  ignoreFields: 'syncline/ignore-fields',
  recreate: 'syncline/recreate',
  revertAdditions: 'syncline/revert-additions',
  /** CEL expressions that judge an object's health. On a CRD they hold for its whole kind. */
  readyWhen: 'syncline/ready-when',
  failedWhen: 'syncline/failed-when',
  /** `pre` or `post`, on a Job. */
  hook: 'syncline/hook',
  /** The fields that a chart fills differently at each rendering. See `generated.ts`. */
  generated: 'syncline/generated',
  lastApplied: 'kubectl.kubernetes.io/last-applied-configuration',
} as const;

/** The value of both `managed-by` keys. */
export const MANAGED_BY = 'configmanagement.gke.io';
export const FIELD_MANAGER = 'configsync.gke.io';
export const DEPTH_LABEL_SUFFIX = '.tree.hnc.x-k8s.io/depth';

/** Where RootSyncs, their inventories and the controller live. */
export const SYSTEM_NAMESPACE = 'config-management-system';

/** May be managed, but are never deleted. */
export const SPECIAL_NAMESPACES: ReadonlySet<string> = new Set([
  'default',
  'kube-system',
  'kube-public',
  'kube-node-lease',
  'gatekeeper-system',
]);

export function hasReservedPrefix(key: string): boolean {
  return key.startsWith(MANAGEMENT_PREFIX) || key.startsWith(CONFIG_SYNC_PREFIX);
}
