import type { ObjectId } from '../../pkg/api/object.js';
import type { DriftedField } from '../fields/drift.js';
import type { Action } from './progress.js';

/** A write that has happened. */
export type Change =
  | { readonly action: Action; readonly id: ObjectId; readonly reason?: string }
  /** With no fields, the object had been deleted. */
  | { readonly action: 'repaired'; readonly id: ObjectId; readonly fields: readonly DriftedField[] };

/** How long a piece of background work took. */
export interface Timing {
  readonly work: 'repair' | 'save-inventory';
  readonly durationMs: number;
  readonly succeeded: boolean;
}

export async function timed<T>(
  work: Timing['work'],
  run: () => Promise<T>,
  onTimed: ((timing: Timing) => void) | undefined,
): Promise<T> {
  const startedAt = performance.now();
  let succeeded = false;
  try {
    const result = await run();
    succeeded = true;
    return result;
  } finally {
    onTimed?.({ work, durationMs: performance.now() - startedAt, succeeded });
  }
}
