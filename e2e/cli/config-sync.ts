// Leaves a cluster as Config Sync and its operator would have, from its documented names and metadata.
import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import { idOf, splitApiVersion, type KubeObject } from '../../pkg/api/object.js';
import { resourceId } from '../../pkg/api/sync-ref.js';
import type { JsonObject } from '../../pkg/json/json.js';
import type { ControlPlane } from '../harness/control-plane/control-plane.js';
import { gitSync } from '../harness/controller.js';
import { object } from '../harness/objects.js';
import { namedDeployment } from './fixtures.js';

export interface SyncedCommit {
  readonly repo: string;
  readonly commit: string;
  /** By path. */
  readonly objects: Readonly<Record<string, KubeObject>>;
}

const INVENTORY_ID = 'config-management-system_root-sync';

function withMetadata(item: KubeObject, metadata: JsonObject): KubeObject {
  return { ...item, metadata: { ...item.metadata, ...metadata } };
}

function crd(kind: string, group: string, version: string, scope = 'Namespaced'): KubeObject {
  const plural = `${kind.toLowerCase()}s`;
  const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
  const versions = [{ name: version, served: true, storage: true, subresources: { status: {} }, schema }];
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.${group}` },
    spec: { group, scope, names: { kind, plural }, versions },
  };
}

export function configManagement(spec: JsonObject): KubeObject {
  const metadata = { name: 'config-management', finalizers: ['operator.configmanagement.gke.io'] };
  return { apiVersion: 'configmanagement.gke.io/v1', kind: 'ConfigManagement', metadata, spec };
}

export async function installConfigSync(cluster: ControlPlane): Promise<void> {
  await cluster.apply(crd('ConfigManagement', 'configmanagement.gke.io', 'v1', 'Cluster'));
  const { apiVersion, kind, metadata } = await cluster.apply(configManagement({ enableMultiRepo: true }));
  const ownerReferences = [{ apiVersion, kind, name: metadata.name, uid: metadata.uid }];
  const objects = [
    object('v1', 'Namespace', SYSTEM_NAMESPACE),
    object('v1', 'Namespace', 'resource-group-system'),
    crd('RootSync', 'configsync.gke.io', 'v1beta1'),
    crd('RepoSync', 'configsync.gke.io', 'v1beta1'),
    crd('ResourceGroup', 'kpt.dev', 'v1alpha1'),
    object('v1', 'ServiceAccount', `${SYSTEM_NAMESPACE}/root-reconciler`),
    namedDeployment('config-management-operator', SYSTEM_NAMESPACE),
    namedDeployment('reconciler-manager', SYSTEM_NAMESPACE, { args: ['--cluster-name=prod'] }),
    namedDeployment('root-reconciler', SYSTEM_NAMESPACE),
    namedDeployment('admission-webhook', SYSTEM_NAMESPACE),
    namedDeployment('resource-group-controller-manager', 'resource-group-system'),
    {
      apiVersion: 'admissionregistration.k8s.io/v1',
      kind: 'ValidatingWebhookConfiguration',
      metadata: { name: 'admission-webhook.configsync.gke.io' },
    },
  ];
  for (const item of objects) await cluster.apply(withMetadata(item, { ownerReferences }), 'operator');
}

/** The RootSync `root-sync`, its inventory and its objects, as after a sync of this commit. */
export async function syncAsConfigSync(
  cluster: ControlPlane,
  { repo, commit, objects }: SyncedCommit,
): Promise<void> {
  const finalizers = ['configsync.gke.io/reconciler', 'configsync.gke.io/reconciler-manager'];
  await cluster.apply(withMetadata(gitSync('root-sync', repo), { finalizers }));
  const resources = Object.values(objects).map((item) => ({ ...idOf(item) }));
  const inventory = {
    name: 'root-sync',
    namespace: SYSTEM_NAMESPACE,
    labels: { 'cli-utils.sigs.k8s.io/inventory-id': INVENTORY_ID },
  };
  await cluster.apply({
    apiVersion: 'kpt.dev/v1alpha1',
    kind: 'ResourceGroup',
    metadata: inventory,
    spec: { resources },
  });

  for (const [file, item] of Object.entries(objects)) {
    const labels = {
      'app.kubernetes.io/managed-by': 'configmanagement.gke.io',
      'applyset.kubernetes.io/part-of': 'applyset-e22zDPwKdkFqCzUzScEvOv2nZZ55DLNRI-wrMTICH94-v1',
      'configsync.gke.io/declared-version': splitApiVersion(item.apiVersion).version,
    };
    const annotations = {
      ...item.metadata.annotations,
      'config.k8s.io/owning-inventory': INVENTORY_ID,
      'configmanagement.gke.io/cluster-name': 'prod',
      'configmanagement.gke.io/managed': 'enabled',
      'configmanagement.gke.io/source-path': file,
      'configmanagement.gke.io/token': commit,
      'configsync.gke.io/git-context': JSON.stringify({ repo, branch: 'main', rev: 'HEAD' }),
      'configsync.gke.io/manager': ':root',
      'configsync.gke.io/resource-id': resourceId(idOf(item)),
    };
    await cluster.apply(withMetadata(item, { labels, annotations }), 'configsync.gke.io');
  }
}
