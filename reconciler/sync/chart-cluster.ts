import { readReleaseRecord } from '../../applier/inventory/release-record.js';
import { InventoryAnnotation } from '../../applier/inventory/resource-group.js';
import type { ChartCluster } from '../../fetcher/helm/cluster.js';
import type { KubeObject } from '../../pkg/api/object.js';
import type { SyncRef } from '../../pkg/api/sync-ref.js';
import { objectsAt, stringAt } from '../../pkg/json/json.js';
import { ApiError, hasStatus } from '../../pkg/kube/api-error.js';
import { readCapabilities } from '../../pkg/kube/capabilities.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { RESOURCE_GROUPS, SECRETS } from '../../pkg/kube/resource-type.js';
import type { Release } from '../../pkg/snapshot/snapshot.js';

type Past = Awaited<ReturnType<ChartCluster['pastOf']>>;

/** Answers a chart's questions from a live cluster, with the sync's own client. */
export function chartCluster(client: KubeClient, sync: SyncRef): ChartCluster {
  return {
    capabilities: () => readCapabilities(client),

    async read(path, maxLength) {
      try {
        return {
          status: 200,
          body: await client.requestText(path, { accept: 'application/json', maxLength }),
        };
      } catch (error) {
        // It fails the chart only if Helm still asks once it knows the other answers.
        if (error instanceof ApiError) return { status: error.status, body: error.message };
        throw error;
      }
    },

    async pastOf(release, commit) {
      const inventory = await client.find(RESOURCE_GROUPS, sync);
      const record = readReleaseRecord(inventory?.metadata.annotations ?? {});
      if (record?.name === release.name && record.namespace === release.namespace)
        return { isUpgrade: record.isUpgrade || record.revision !== release.revision };
      const unrecorded = inventory && !record ? pastWithoutRecord(inventory, commit) : undefined;
      return unrecorded ?? { isUpgrade: await wasInstalledByHelm(release, client) };
    },
  };
}

/** Config Sync and version 1 of the inventory keep no record of a release, only the version of its chart. */
function pastWithoutRecord(inventory: KubeObject, commit: string): Past | undefined {
  const { annotations = {} } = inventory.metadata;
  if (objectsAt(inventory, 'spec', 'resources').length === 0) return undefined;
  const recorded = annotations[InventoryAnnotation.commit];
  const statuses = objectsAt(inventory, 'status', 'resourceStatuses');
  const versions = recorded ? [recorded] : statuses.flatMap((status) => stringAt(status, 'sourceHash') || []);
  // With no way to tell, it is safer to run no hook than to run one twice.
  const isSame =
    versions.length === 0
      ? !(InventoryAnnotation.runs in annotations)
      : versions.includes(recorded ? commit : commit.slice(0, 7));
  if (isSame && !isHash(commit)) return { isUpgrade: false, isInherited: true };
  return versions.some((version) => !isHash(version)) ? { isUpgrade: true } : undefined;
}

/** A commit of Git or an image, and so no chart's version. */
function isHash(commit: string): boolean {
  return /^[0-9a-f]{7,}$/.test(commit);
}

async function wasInstalledByHelm(
  { name, namespace }: Pick<Release, 'name' | 'namespace'>,
  client: KubeClient,
): Promise<boolean> {
  const labelSelector = `owner=helm,name=${name},status in (deployed,superseded,failed,pending-upgrade)`;
  try {
    return (await client.list(SECRETS, { namespace, labelSelector, metadataOnly: true })).length > 0;
  } catch (error) {
    // A sync need not be allowed to see Secrets, and Helm says best what is wrong with a release's name.
    if (hasStatus(error, 400, 403)) return false;
    throw error;
  }
}
