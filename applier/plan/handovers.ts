// An object that is released to another sync is in no inventory until that sync has applied it. If that sync's
// source then cannot be read, nothing would stop us from deleting the object's Namespace or CRD. So our inventory
// records the handover first, as "<key of the Namespace or CRD> <inventory id of the other sync>".
import { keyOf, namespaceId, type ObjectId } from '../../pkg/api/object.js';
import { inventoryId, type SyncRef } from '../../pkg/api/sync-ref.js';
import { mayDefine } from '../desired/crd.js';
import type { Situation } from './situation.js';

export function handoverOf(containerKey: string, to: SyncRef): string {
  return `${containerKey} ${inventoryId(to)}`;
}

export function containerOf(handover: string): string {
  return handover.slice(0, handover.lastIndexOf(' '));
}

export function heirsIn(handovers: ReadonlySet<string>): Set<string> {
  return new Set(Array.from(handovers, (handover) => handover.slice(handover.lastIndexOf(' ') + 1)));
}

/** What must still go on record before an object is released to another sync. `crds` are those of our inventory. */
export function unrecordedHandovers(
  id: ObjectId,
  to: SyncRef,
  crds: readonly ObjectId[],
  inventory: Situation['inventory'],
): string[] {
  return [namespaceId(id.namespace), ...crds.filter((crd) => mayDefine(crd, id))]
    .map(keyOf)
    .filter((container) => inventory.has(container))
    .map((container) => handoverOf(container, to))
    .filter((handover) => !inventory.handovers.has(handover));
}
