import { membersOfGroup, subgroupNamesOf } from '../../applier/inventory/resource-group.js';
import { describeSync, type SyncRef } from '../../pkg/api/sync-ref.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { RESOURCE_GROUPS } from '../../pkg/kube/resource-type.js';
import { typeOfSync } from '../../pkg/kube/syncs.js';
import { inferOrigin } from '../sync/inferred-origin.js';
import { describeOrigin, isSameSource, recordedOrigin, type Origin } from '../sync/origin.js';

/** The sync's name is in use for something else. Waiting does not help. */
export class NameTakenError extends KnvError {
  constructor(message: string) {
    super(1060, message);
  }
}

/** Two loops on one inventory would prune each other's objects. */
export async function checkNoSyncObject(client: KubeClient, sync: SyncRef): Promise<void> {
  const type = typeOfSync(sync);
  if (!(await client.discovery.find(type, type.version)) || !(await client.find(type, sync))) return;
  throw new NameTakenError(
    `The cluster has a ${describeSync(sync)}, whose inventory this would overwrite. Choose another name with --name, or change that ${sync.kind} instead.`,
  );
}

/** Syncing another source into an inventory would prune all that the first one declared. */
export async function checkSameOrigin(client: KubeClient, sync: SyncRef, origin: Origin): Promise<void> {
  const head = await client.find(RESOURCE_GROUPS, sync);
  if (!head || (membersOfGroup(head).length === 0 && subgroupNamesOf(head).length === 0)) return;
  const recorded = recordedOrigin(head.metadata.annotations) ?? (await inferOrigin(client, sync, origin.dir));
  if (recorded?.repo === undefined || isSameSource(recorded, origin)) return;
  throw new NameTakenError(
    `The inventory "${sync.name}" was written from ${describeOrigin(recorded)}, not from ${describeOrigin(origin)}. ` +
      'Give this sync a name of its own with --name. If the source has moved, add --reassign: what it no longer declares is then pruned.',
  );
}

/** Without its name, the cluster would lose every object that selects it by that name. */
export function checkStillNamed(origin: Origin | undefined, clusterName: string | undefined): void {
  if (origin?.clusterName === undefined || clusterName !== undefined) return;
  throw new NameTakenError(
    `This inventory was last synced with --cluster-name=${origin.clusterName}, and objects selected by that name would be pruned without it. Give that flag again, or add --reassign.`,
  );
}

/** Adding or removing the Repo object changes what every other file means, and is seldom meant to. */
export function checkSameFormat(origin: Origin | undefined, format: string | undefined): void {
  const recorded = origin?.format;
  if (recorded === undefined || recorded === format) return;
  const [code, change] =
    format === 'hierarchy' ? [1032, 'now declares a Repo'] : [1017, 'no longer declares a Repo'];
  throw new KnvError(
    code,
    `The source was last synced as ${recorded}, but system/ ${change}. Undo that, or confirm the new format with --source-format=${format ?? ''}.`,
  );
}
