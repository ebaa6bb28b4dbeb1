import { CONFIG_MANAGEMENT_NAME, WEBHOOK_CONFIGURATION_NAME } from '../pkg/api/installation.js';
import { Annotation } from '../pkg/api/metadata.js';
import { describeId, idOf, type KubeObject } from '../pkg/api/object.js';
import { describeSync } from '../pkg/api/sync-ref.js';
import { textAt } from '../pkg/api/sync-spec-fields.js';
import { readSyncSpec, syncRefOf } from '../pkg/api/sync-spec.js';
import { KnvError, messageOf } from '../pkg/errors/knv-error.js';
import { valueAt } from '../pkg/json/json.js';
import type { KubeClient } from '../pkg/kube/client.js';
import { CONFIG_MANAGEMENTS, VALIDATING_WEBHOOKS } from '../pkg/kube/resource-type.js';
import { listSyncs } from '../pkg/kube/syncs.js';
import { readExisting } from './install.js';
import { rootSyncFor } from './mono-repo.js';
import { upstreamClusterName, upstreamDeployments } from './upstream.js';

const FLEET_ANNOTATION = 'configmanagement.gke.io/managed-by-hub';

/** What a migration finds on a cluster. */
export interface Findings {
  readonly deployments: readonly KubeObject[];
  readonly syncs: readonly KubeObject[];
  readonly configManagement?: KubeObject;
  readonly webhook?: KubeObject;
  readonly clusterName?: string;
  /** The objects of our installation that are there already, most of them being Config Sync's. */
  readonly shared: readonly KubeObject[];
  /** What a mono-repo ConfigManagement becomes. */
  readonly rootSync?: KubeObject;
}

export function isManaged({ metadata }: KubeObject): boolean {
  return metadata.annotations?.[Annotation.managed] === 'enabled';
}

/** It only reads, and throws if the cluster cannot be taken over safely. */
export async function preflight(client: KubeClient, objects: readonly KubeObject[]): Promise<Findings> {
  const [deployments, syncs, configManagement, webhook, shared] = await Promise.all([
    upstreamDeployments(client),
    listSyncs(client),
    client.find(CONFIG_MANAGEMENTS, { name: CONFIG_MANAGEMENT_NAME }),
    client.get(VALIDATING_WEBHOOKS, { name: WEBHOOK_CONFIGURATION_NAME }),
    readExisting(client, objects),
  ]);
  const clusterName = await upstreamClusterName(client, deployments);
  const findings = {
    deployments,
    syncs,
    configManagement,
    webhook,
    clusterName,
    shared,
    rootSync: rootSyncFor(configManagement),
  };
  const obstacle = obstacleIn(findings);
  if (obstacle) throw new KnvError(1060, `${obstacle} Nothing was changed.`);
  return findings;
}

export function findRootSync({ syncs }: Findings): KubeObject | undefined {
  return syncs.find(({ kind, metadata }) => kind === 'RootSync' && metadata.name === 'root-sync');
}

function obstacleIn(findings: Findings): string | undefined {
  const { deployments, syncs, configManagement, shared, rootSync } = findings;
  if (
    [configManagement, ...syncs].some((object) => object?.metadata.annotations?.[FLEET_ANNOTATION] === 'true')
  ) {
    return `A fleet manages Config Sync on this cluster (${FLEET_ANNOTATION}), and would start it again. Take the cluster out of the fleet's config management first.`;
  }
  const declared = [...deployments, ...shared.filter(({ kind }) => kind !== 'Namespace')].find(isManaged);
  if (declared) {
    return `${describeId(idOf(declared))} is declared in a synced source, which would put Config Sync back. Annotate Config Sync's own objects there with ${Annotation.managed}: disabled and let that sync. Do not just remove them: that would prune the CRDs, and every sync with them.`;
  }
  const existing = findRootSync(findings);
  if (rootSync && existing && textAt(existing, 'spec.git.repo') !== textAt(rootSync, 'spec.git.repo')) {
    return 'The ConfigManagement and the RootSync root-sync name different repositories. Remove spec.git from the ConfigManagement if the RootSync is right.';
  }
  return undefined;
}

/** What will not work as it did, though it need not stop the migration. */
export function warningsOf({ syncs, configManagement, rootSync }: Findings): string[] {
  const invalid = syncs.flatMap((sync) => {
    try {
      readSyncSpec(sync);
      return [];
    } catch (error) {
      return `${describeSync(syncRefOf(sync))} will be stalled: ${messageOf(error)}`;
    }
  });
  const addOns = ['policyController', 'hierarchyController']
    .filter((addOn) => valueAt(configManagement, 'spec', addOn, 'enabled') === true)
    .map((addOn) => `${addOn} keeps running, but with the operator stopped nothing upgrades it.`);
  const noInventory =
    'The mono-repo mode keeps no inventory, so remove nothing from the repository until root-sync has synced once.';
  const isMonoRepo = rootSync && valueAt(configManagement, 'spec', 'enableMultiRepo') !== true;
  return [...invalid, ...addOns, ...(isMonoRepo ? [noInventory] : [])];
}
