import type { SyncControls } from '../../pkg/api/sync-annotations.js';

/** What is known when a sync chooses its commit. */
export interface Choice {
  readonly controls: Pick<SyncControls, 'pinnedCommit'> | undefined;
  /** Set once the first choice has proved unreadable, invalid or refused. */
  readonly firstChoiceFailed?: {
    /** The commit that the applier last accepted: in this process, or else as the inventory records. */
    readonly lastAccepted: string | undefined;
  };
}

export type Wanted =
  | { readonly because: 'newest'; readonly commit?: undefined }
  | { readonly because: 'pinned' | 'last-accepted'; readonly commit: string };

/** The one place that decides which commit a sync enforces. */
export function wantedCommit({ controls, firstChoiceFailed }: Choice): Wanted {
  const lastAccepted = firstChoiceFailed?.lastAccepted;
  if (lastAccepted !== undefined) return { because: 'last-accepted', commit: lastAccepted };
  const pinned = controls?.pinnedCommit;
  return pinned === undefined ? { because: 'newest' } : { because: 'pinned', commit: pinned };
}
