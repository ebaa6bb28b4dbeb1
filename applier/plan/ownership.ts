import { Annotation } from '../../pkg/api/metadata.js';
import { describeSync, type SyncRef } from '../../pkg/api/sync-ref.js';
import type { LiveObject } from '../live/live-object.js';
import type { Step } from './step.js';

/** The first owner keeps an object, except that a RootSync takes it from anything but another RootSync. */
export function conflictOver({ owner }: LiveObject, sync: SyncRef): Step | undefined {
  if (owner.is === 'us' || owner.is === 'nobody') return undefined;
  if (sync.kind === 'RootSync' && (owner.is === 'tool' || owner.sync.kind === 'RepoSync')) return undefined;
  const name = owner.is === 'sync' ? describeSync(owner.sync) : `the inventory ${owner.inventory}`;
  const reason =
    `it is managed by ${name}. Remove it from one of the two sources; ` +
    `if that owner no longer exists, remove the object's ${Annotation.owningInventory} and ${Annotation.manager} annotations`;
  return { do: 'fail', code: 1060, reason, retry: true };
}
