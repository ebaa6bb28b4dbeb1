import { kindKey } from '../../pkg/api/object.js';

/** By group: the namespaced kinds, then the cluster-scoped ones. These are the kinds that Config Sync knows offline. */
const KINDS: Readonly<Record<string, readonly [string, string]>> = {
  '': [
    'ConfigMap Endpoints Event LimitRange PersistentVolumeClaim Pod PodTemplate ReplicationController ResourceQuota Secret Service ServiceAccount',
    'Namespace Node PersistentVolume',
  ],
  'admissionregistration.k8s.io': ['', 'MutatingWebhookConfiguration ValidatingWebhookConfiguration'],
  'anthos.cloud.google.com': ['Validator', ''],
  'apiextensions.k8s.io': ['', 'CustomResourceDefinition'],
  'apiregistration.k8s.io': ['', 'APIService'],
  apps: ['ControllerRevision DaemonSet Deployment ReplicaSet StatefulSet', ''],
  autoscaling: ['HorizontalPodAutoscaler', ''],
  batch: ['CronJob Job', ''],
  'certificates.k8s.io': ['', 'CertificateSigningRequest'],
  'cloud.google.com': ['BackendConfig', ''],
  'clusterregistry.k8s.io': ['', 'Cluster'],
  'configmanagement.gke.io': [
    '',
    'ClusterConfig ClusterSelector ConfigManagement HierarchyConfig NamespaceConfig NamespaceSelector Repo',
  ],
  'configsync.gke.io': ['Environment RepoSync ResourceGroup RootSync', ''],
  'coordination.k8s.io': ['Lease', ''],
  'discovery.k8s.io': ['EndpointSlice', ''],
  'kpt.dev': ['Kptfile', ''],
  'migration.k8s.io': ['', 'StorageState StorageVersionMigration'],
  'networking.gke.io': ['FrontendConfig ManagedCertificate ServiceNetworkEndpointGroup', ''],
  'networking.k8s.io': ['Ingress NetworkPolicy', 'IngressClass'],
  'node.k8s.io': ['', 'RuntimeClass'],
  'nodemanagement.gke.io': ['UpdateInfo', ''],
  policy: ['PodDisruptionBudget', 'PodSecurityPolicy'],
  'rbac.authorization.k8s.io': ['Role RoleBinding', 'ClusterRole ClusterRoleBinding'],
  'scalingpolicy.kope.io': ['ScalingPolicy', ''],
  'scheduling.k8s.io': ['', 'PriorityClass'],
  'snapshot.storage.k8s.io': ['VolumeSnapshot', 'VolumeSnapshotClass VolumeSnapshotContent'],
  'storage.k8s.io': ['', 'CSIDriver CSINode StorageClass VolumeAttachment'],
};

/** Whether each kind, written as `kindKey` does, is namespaced. */
export type Scopes = ReadonlyMap<string, boolean>;

export const BUILT_IN_SCOPES: Scopes = new Map(
  Object.entries(KINDS).flatMap(([group, lists]) =>
    lists.flatMap((list, index) =>
      (list.match(/\w+/g) ?? []).map((kind): [string, boolean] => [kindKey({ group, kind }), index === 0]),
    ),
  ),
);
