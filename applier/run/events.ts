import type { ObjectId } from '../../pkg/api/object.js';
import type { DriftedField } from '../live/drift.js';
import type { Action } from './progress.js';

/** A write that has happened. */
export type Change =
  | { readonly action: Action; readonly id: ObjectId; readonly reason?: string }
  /** With no fields, the object had been deleted. */
  | { readonly action: 'repaired'; readonly id: ObjectId; readonly fields: readonly DriftedField[] };
