import type { ApplyReport } from '../../applier/applier.js';
import type { KnvError } from '../../pkg/errors/knv-error.js';
import type { Reading, ReadStage } from './reader.js';

/** Where a sync stands: the one model behind logs, terminal output and status. */
export interface SyncState {
  /** What is under way. Polls that find nothing, retries and repairs do not count. */
  readonly activity: { readonly stage: ReadStage | 'apply'; readonly commit: string | undefined } | undefined;
  /** The newest attempt to read the source. */
  readonly reading: Reading | undefined;
  /** Why the commit of `reading`, though valid, has not been started on. */
  readonly refusal: KnvError | undefined;
  /** The commit that is enforced, which is an older one while the newest is invalid or refused. */
  readonly report: ApplyReport | undefined;
  /** The loop has stopped, or has no result yet for the target that it was last given. */
  readonly isOutdated: boolean;
}

export function errorsOf({ reading, refusal, report }: SyncState): KnvError[] {
  return [...(reading?.errors ?? []), ...(refusal ? [refusal] : []), ...(report?.errors ?? [])];
}

/** The newest commit is on the cluster, whole. */
export function isSynced(state: SyncState): boolean {
  return (
    !state.activity &&
    state.report !== undefined &&
    state.report.commit === state.reading?.commit &&
    errorsOf(state).length === 0
  );
}
