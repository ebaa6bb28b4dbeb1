// What an inventory records of its origin can show that syncing it now would prune by mistake.
import { SyncAnnotation } from '../../pkg/api/sync-annotations.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import { describeOrigin, isOfCommand, isSameSource, type Origin } from '../sync/origin.js';

/** A sync may be edited to follow any source. But one that merely has the name of a `nomos sync` must not prune for it. */
export function checkNotAnothers(recorded: Origin | undefined, origin: Origin): void {
  if (!recorded || !isOfCommand(recorded) || isSameSource(recorded, origin)) return;
  throw new KnvError(
    1060,
    `An inventory of this name was written by nomos sync from ${describeOrigin(recorded)}, not from ${describeOrigin(origin)}. ` +
      `Give this sync another name. To take the inventory over, annotate the sync with ${SyncAnnotation.reassign}=true: what its source does not declare is then pruned.`,
  );
}

/** For a cluster whose name nothing states. If it had one, the ConfigManagement object or a flag has been lost. */
export function checkNeverNamed(recorded: Origin | undefined): void {
  const name = recorded?.clusterName;
  if (name === undefined) return;
  throw new KnvError(
    2006,
    `This cluster was last synced as "${name}", but nothing names it now, so objects selected by that name would be pruned. ` +
      'Set spec.clusterName in the ConfigManagement object config-management. To unname the cluster, create that object without one.',
  );
}
