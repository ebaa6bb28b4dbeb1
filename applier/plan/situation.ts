import type { ObjectId } from '../../pkg/api/object.js';
import type { PruneLimit } from '../../pkg/api/sync-annotations.js';
import type { SyncRef } from '../../pkg/api/sync-ref.js';
import type { Desired } from '../desired/desired.js';
import type { Cached } from '../live/live-cache.js';
import type { Applied } from '../live/live-cluster.js';

/** What becomes of objects that are in the inventory and not in the commit. */
export type Removal =
  | 'delete'
  /** The sync itself is being deleted: no guard against mass deletion, and dependents are waited for. */
  | 'delete-all'
  | 'release'
  | 'hold';

export interface Policy {
  readonly removal: Removal;
  readonly pruneLimit?: PruneLimit;
  /** The commit, or at least its first seven characters, that may exceed the limit. */
  readonly approvedCommit?: string;
  /** A digest of all else that decides what the commit declares. */
  readonly variant?: string;
}

/** Another sync on the same cluster. */
export interface Peer {
  readonly sync: SyncRef;
  /** Its inventory. */
  readonly manages: readonly ObjectId[];
  /** The objects of its newest commit, or its inventory if that commit cannot be read. */
  readonly declares: readonly ObjectId[];
}

/** How far the current commit has got with one object. */
export type Stage = 'pending' | 'done' | 'failed';

/** Everything that a plan is made from. */
export interface Situation {
  readonly desired: Desired;
  readonly policy: Policy;
  readonly inventory: { has(key: string): boolean; members(): ObjectId[] };
  /** What a prune limit in percent is a share of. */
  readonly pruneBase: number;
  /** Whether the commit may exceed the prune limit. */
  readonly approval: { readonly isGiven: boolean };
  readonly live: (key: string) => Cached;
  /** Whether the sync has been refused a look at objects like this one. */
  readonly isForbidden: (id: ObjectId) => boolean;
  readonly stage: (key: string) => Stage;
  readonly applied: (key: string) => Applied | undefined;
}
