import type { ObjectId } from '../../pkg/api/object.js';
import type { Resolved } from '../desired/substitute.js';
import type { Sign } from '../fields/drift.js';
import type { Occasion, Run } from '../inventory/runs.js';
import type { Standard } from '../live/comparison.js';
import type { LiveObject } from '../live/live-object.js';

/** Find something out, or put it on record, and then plan again. */
export type Preparation =
  | { readonly do: 'read' }
  /** Read this object, or a source of its substitutions, at the API version that paths into it are written for. */
  | { readonly do: 'read-at'; readonly id: ObjectId; readonly version: string }
  | { readonly do: 'enlist' }
  | { readonly do: 'record-run'; readonly occasion: Occasion; readonly run: Run }
  | { readonly do: 'consult-peers' }
  | { readonly do: 'note-handover'; readonly handovers: readonly string[] };

/** Every write holds only if the object is still as the plan saw it: absent, or at `live`'s version. */
export type Write = Apply | Release | Delete;

export interface Apply extends Standard {
  readonly do: 'apply';
  readonly live: LiveObject | null;
  readonly digest: string;
  /**
   * Set when this undoes someone's change, rather than bringing a new declaration. Empty after a deletion.
   * They are only signs, so the write is made only if a dry run shows that it would change one of them.
   */
  readonly repairs: readonly Sign[] | undefined;
  /** The write depends on more of the live object than its summary holds. */
  readonly needsWhole: boolean;
  readonly revertsAdditions: boolean;
  /** The commit declares an autoscaler for it. */
  readonly isAutoscaled: boolean;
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
  /** Plan again when a neighbour changes. With a limit, waiting past it is an error. A new `because` is no new wait. */
  | { readonly do: 'wait'; readonly for: string; readonly because?: string; readonly limit?: WaitLimit }
  /** `retry` is for what may change without any news reaching us. */
  | { readonly do: 'fail'; readonly code: number; readonly reason: string; readonly retry: boolean }
  /** A delete that needs approval. */
  | { readonly do: 'hold' }
  /** A delete that is put off, which is no error and is not waited for. Plan again when a neighbour changes. */
  | { readonly do: 'defer'; readonly until: string };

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
  return ['keep', 'forget', 'wait', 'fail', 'hold', 'defer'].includes(step.do);
}

export function describeWait(wait: { readonly for: string; readonly because?: string }): string {
  return wait.because ? `${wait.for} (${wait.because})` : wait.for;
}
