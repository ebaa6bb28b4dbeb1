// What is known of an inventory's origin can show that syncing it now would prune by mistake.
import { SyncAnnotation } from '../../pkg/api/sync-annotations.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import { COMMAND_WRITER, describeOrigin, isSameSource, type Origin } from '../sync/origin.js';

const REASSIGN = `annotate the sync with ${SyncAnnotation.reassign}=true`;

/** Whether `nomos sync` wrote the inventory, or an earlier sync that went without taking it along. */
export function isAnothers(recorded: Origin | undefined, uid: string | undefined): boolean {
  return recorded?.writer !== undefined && recorded.writer !== uid;
}

/** A sync may be edited to follow any source. But one that merely has another's name must not prune for it. */
export function checkNotAnothers(recorded: Origin, origin: Origin): void {
  const isSame =
    isSameSource(recorded, origin) &&
    (['settings', 'clusterName'] as const).every(
      (field) => (recorded[field] ?? origin[field]) === origin[field],
    );
  if (isSame || !isAnothers(recorded, origin.writer)) return;
  const writer = recorded.writer === COMMAND_WRITER ? COMMAND_WRITER : 'an earlier sync';
  throw new KnvError(
    1060,
    `An inventory of this name was written by ${writer} from ${describeOrigin(recorded)}, and this sync reads another source, or reads it in another way. ` +
      `Give this sync another name. To take the inventory over, ${REASSIGN}: what its source does not declare is then pruned.`,
  );
}

/** For a cluster whose name nothing states. If it had one, the ConfigManagement object or a flag has been lost. */
export function checkNeverNamed({ clusterName: name }: Origin): void {
  if (name === undefined) return;
  throw new KnvError(
    2006,
    `This cluster was last synced as "${name}", but nothing names it now, so objects selected by that name would be pruned. ` +
      'Set spec.clusterName in the ConfigManagement object config-management. To unname the cluster, create that object without one.',
  );
}

/** Config Sync may have had the cluster's name from a flag, which reaches us only late in a migration. */
export function checkNameCarriedOver(inferred: Origin | undefined, origin: Origin): void {
  const name = inferred?.clusterName;
  if (name === undefined || name === origin.clusterName) return;
  throw new KnvError(
    2006,
    `Config Sync synced this cluster as "${name}", and under another name or none the objects selected by that name would be pruned. ` +
      `Finish nomos migrate, or set spec.clusterName in the ConfigManagement object config-management. If the change is meant, ${REASSIGN}.`,
  );
}
