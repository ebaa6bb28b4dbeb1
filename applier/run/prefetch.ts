import { keyOf } from '../../pkg/api/object.js';
import { mapConcurrently } from '../../pkg/async/concurrently.js';
import { ConnectionError } from '../../pkg/kube/api-error.js';
import type { Desired } from '../desired/desired.js';
import type { Inventory } from '../inventory/inventory.js';
import type { LiveCluster } from '../live/live-cluster.js';

const CONCURRENT_READS = 16;

/** Learns, without writing, what the guards on a whole commit need to know of the cluster. */
export async function prefetch(desired: Desired, inventory: Inventory, live: LiveCluster): Promise<void> {
  const objects = [...desired.objects.values()];
  const removed = inventory.members().filter((id) => !desired.objects.has(keyOf(id)));
  live.cache.forgetUnwatched();
  await live.cover([...objects.filter(({ mode }) => mode !== 'disabled'), ...removed.map((id) => ({ id }))]);

  const implicit = objects.filter(({ declared }) => declared.implicit).map(({ id }) => id);
  const unknown = [...implicit, ...removed].filter((id) => live.cache.get(keyOf(id)) === undefined);
  await mapConcurrently(unknown, CONCURRENT_READS, (id) =>
    live.read(id).catch((error: unknown) => {
      // An object that cannot be read stays unknown: the guards assume the worst, and its own turn reports why.
      if (error instanceof ConnectionError) throw error;
    }),
  );
}
