import type { Meter } from '../pkg/memory/meter.js';
import type { Snapshot, SourceContext } from '../pkg/snapshot/snapshot.js';

export interface FetchOptions {
  readonly signal?: AbortSignal;
  /** Pays for the fetch. Default: the meter of the signal. */
  readonly meter?: Meter;
  /** An earlier `Snapshot.commit` to fetch in place of the newest. */
  readonly commit?: string;
  /** The newest is fetched only to see which it is. The commit that is wanted is named in the next fetch. */
  readonly isLook?: boolean;
}

/** A Git repository, an OCI image or a Helm chart. */
export interface Source {
  /** Complete once a fetch has succeeded, since a default branch is learnt from the remote. */
  readonly context: SourceContext;
  /** What is unsafe about the way it is set up, though it works. */
  readonly warnings?: readonly string[];
  /** How many syncs get the very same newest Snapshot. Default: 1. */
  readonly sharers?: () => number;
  /**
   * The newest content: the very same Snapshot as last time if nothing has changed. It may be called
   * while another call is running. Throws a KnvError that names the cause and the remedy.
   */
  fetch(options?: FetchOptions): Promise<Snapshot>;
  close(): Promise<void>;
}
