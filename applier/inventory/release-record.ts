import type { StringMap } from '../../pkg/api/object.js';
import { stringAt, valueAt } from '../../pkg/json/json.js';
import { tryParseJson } from '../../pkg/json/text.js';
import type { Release } from '../../pkg/snapshot/snapshot.js';
import { InventoryAnnotation } from './resource-group.js';

/** The Helm release whose objects were last begun on. Its `pre` hooks have run. */
export interface ReleaseRecord extends Pick<Release, 'name' | 'namespace' | 'revision' | 'isUpgrade'> {
  /** Its `post` hooks have run too. */
  readonly isComplete: boolean;
  /** The `Policy.variant` under which all that the revision no longer declares has been pruned. */
  readonly prunedFor?: string;
}

export function readReleaseRecord(annotations: StringMap): ReleaseRecord | undefined {
  const stored = tryParseJson(annotations[InventoryAnnotation.release]);
  const revision = stringAt(stored, 'revision');
  if (revision === undefined) return undefined;
  return {
    name: stringAt(stored, 'name') ?? '',
    namespace: stringAt(stored, 'namespace') ?? '',
    revision,
    isUpgrade: valueAt(stored, 'isUpgrade') === true,
    isComplete: valueAt(stored, 'isComplete') === true,
    prunedFor: stringAt(stored, 'prunedFor'),
  };
}
