import { Annotation } from '../../pkg/api/metadata.js';
import { idOf, type KubeObject } from '../../pkg/api/object.js';
import {
  inventoryId,
  managerName,
  parseInventoryId,
  parseManagerName,
  resourceId,
  type SyncRef,
} from '../../pkg/api/sync-ref.js';

/** Whose a live object is, from one sync's point of view. */
export type Owner =
  /** Every mark names this sync and this very object. Nothing less allows a delete. */
  | { readonly is: 'us' }
  /** Unmarked, marked for another object whose metadata was copied, or with our marks damaged. */
  | { readonly is: 'nobody'; readonly hasOurMarks: boolean }
  | { readonly is: 'sync'; readonly sync: SyncRef }
  /** Another tool that keeps inventories, such as kpt. */
  | { readonly is: 'tool'; readonly inventory: string };

const US: Owner = { is: 'us' };

export function ownerOf(object: KubeObject, sync: SyncRef): Owner {
  const annotations = object.metadata.annotations ?? {};
  const [inventory, manager] = [annotations[Annotation.owningInventory], annotations[Annotation.manager]];
  const markedId = annotations[Annotation.resourceId];
  const hasRightId = markedId === resourceId(idOf(object));
  if (markedId !== undefined && !hasRightId) return { is: 'nobody', hasOurMarks: false };

  const [isOurInventory, isOurManager] = [inventory === inventoryId(sync), manager === managerName(sync)];
  const other = inventory === undefined || isOurInventory ? undefined : parseInventoryId(inventory);
  // `root-sync` and `repo-sync` share a manager name, so there only the inventory tells them apart.
  if (other && (!isOurManager || managerName(other) === manager)) return { is: 'sync', sync: other };
  if (isOurInventory && isOurManager && hasRightId && annotations[Annotation.managed] === 'enabled')
    return US;
  if (isOurInventory || isOurManager) return { is: 'nobody', hasOurMarks: true };
  if (manager !== undefined) return { is: 'sync', sync: parseManagerName(manager) };
  return inventory === undefined ? { is: 'nobody', hasOurMarks: hasRightId } : { is: 'tool', inventory };
}
