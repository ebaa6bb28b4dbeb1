import { fileWeight } from '../memory/weight.js';
import type { Snapshot } from './snapshot.js';

/** An estimate of the memory that a snapshot keeps, in bytes. */
export function weightOf({ files, heldBytes = 0 }: Snapshot): number {
  return files.reduce((sum, { path }) => sum + fileWeight(path), heldBytes);
}
