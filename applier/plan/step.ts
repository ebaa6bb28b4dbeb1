import type { KubeObject } from '../../pkg/api/object.js';
import type { Resolved } from '../desired/substitute.js';
import type { DriftedField } from '../fields/drift.js';
import type { LiveObject } from '../live/live-object.js';

/** Find something out, or put it on record, and then plan again. */
export type Preparation =
  { readonly do: 'read' } | { readonly do: 'enlist' } | { readonly do: 'consult-peers' };

/** Every write holds only if the object is still as the plan saw it: absent, or at `live`'s version. */
export type Write = Apply | Release | Delete;

export interface Apply {
  readonly do: 'apply';
  readonly live: LiveObject | null;
  readonly manifest: KubeObject;
  readonly digest: string;
  /** For `mutation: ignore`. */
  readonly isMetadataOnly: boolean;
  /** Set when this undoes someone's change, rather than bringing a new declaration. Empty after a deletion. */
  readonly repairs: readonly DriftedField[] | undefined;
  /** Whether an immutable field may be changed by deleting the object, or else why not. */
  readonly recreate: 'allowed' | 'not-asked' | { readonly refusedBecause: string };
  readonly secrets: Resolved['secrets'];
}

/** Take our metadata off an object and leave it be. */
export interface Release {
  readonly do: 'release';
  readonly live: LiveObject;
  readonly reason: string;
}

export interface Delete {
  readonly do: 'delete';
  readonly live: LiveObject;
}

export type Verdict =
  /** The object is as it should be. */
  | { readonly do: 'keep' }
  /** It is not ours, or not there: take it off the inventory. */
  | { readonly do: 'forget' }
  /** Plan again when a neighbour changes. With a limit, waiting past it is an error. */
  | { readonly do: 'wait'; readonly for: string; readonly limit?: WaitLimit }
  /** `retry` is for what may change without any news reaching us. */
  | { readonly do: 'fail'; readonly code: number; readonly reason: string; readonly retry: boolean }
  /** A delete that is over the prune limit. */
  | { readonly do: 'hold' };

/** The sync's reconcile timeout, or a moment if that comes sooner. */
export interface WaitLimit {
  readonly until?: number;
}

export type Step = Preparation | Write | Verdict;

export const READ: Step = { do: 'read' };
export const KEEP: Step = { do: 'keep' };
export const FORGET: Step = { do: 'forget' };

/** A failure that ends when a neighbour or the commit changes. */
export function blocked(reason: string): Step {
  return { do: 'fail', code: 2009, reason, retry: false };
}

/** Its own pods and grace period may take this long before a deletion counts as stuck. */
const DELETION_PATIENCE_MS = { Namespace: 120_000, other: 30_000 };

export function waitUntilGone(
  kind: string,
  { dueAt, finalizers }: NonNullable<LiveObject['deletion']>,
): Step {
  const holders = finalizers.length > 0 ? ` (held by the finalizer ${finalizers.join(', ')})` : '';
  const until = dueAt + DELETION_PATIENCE_MS[kind === 'Namespace' ? kind : 'other'];
  return { do: 'wait', for: `its deletion to finish${holders}`, limit: { until } };
}

export function mayDelete(step: Write): boolean {
  return step.do === 'delete' || (step.do === 'apply' && step.recreate === 'allowed');
}

export function isVerdict(step: Step): step is Verdict {
  return ['keep', 'forget', 'wait', 'fail', 'hold'].includes(step.do);
}
