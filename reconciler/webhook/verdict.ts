import { ownerOf } from '../../applier/live/owner.js';
import { CONTROLLER_NAME } from '../../pkg/api/installation.js';
import { Annotation, FIELD_MANAGER, SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import { describeId, idOf, type KubeObject, type ObjectId } from '../../pkg/api/object.js';
import { readControls } from '../../pkg/api/sync-annotations.js';
import { describeSync, parseInventoryId, scopeOf, type SyncRef } from '../../pkg/api/sync-ref.js';
import { repoIn } from '../sync/origin.js';
import { editedDeclaredFields, editedSyncMetadata } from './edits.js';
import type { Attempt } from './review.js';

const MOST_FIELDS_NAMED = 5;

/** Which sync may write which object is for the plan to say, so that a hand-over needs no rule here. */
const OUR_ACCOUNTS = new RegExp(
  `^system:serviceaccount:${SYSTEM_NAMESPACE}:(${CONTROLLER_NAME}|root-reconciler(-.+)?|ns-reconciler-.+)$`,
);
const COLLECTORS = new Set([
  'system:serviceaccount:kube-system:namespace-controller',
  'system:serviceaccount:kube-system:generic-garbage-collector',
]);

/** What a verdict needs to know of the cluster. */
export interface Facts {
  syncObject(sync: SyncRef): KubeObject | undefined;
  isInInventory(sync: SyncRef, id: ObjectId): boolean;
}

export interface Refusal {
  readonly sync: SyncRef;
  readonly object: KubeObject;
  readonly message: string;
}

/** Undefined if the attempt is allowed. */
export function refusalOf(attempt: Attempt, facts: Facts): Refusal | undefined {
  const { before, after } = attempt;
  if (isExempt(attempt)) return undefined;
  for (const object of [before, after]) {
    const sync = object && enforcerOf(object, facts);
    if (!sync) continue;
    const offence = offenceOf(attempt);
    return offence === undefined ? undefined : { sync, object, message: explain(object, sync, offence) };
  }
  return undefined;
}

function isExempt({ user, before, subresource, isDryRun, fieldManager }: Attempt): boolean {
  const isPreview = isDryRun === true && fieldManager === FIELD_MANAGER;
  const isOnItsWayOut = before?.metadata.deletionTimestamp !== undefined;
  return (
    OUR_ACCOUNTS.test(user) || COLLECTORS.has(user) || subresource !== undefined || isPreview || isOnItsWayOut
  );
}

/** The sync that would undo an edit. Marks alone are not enough: they outlive a sync, and `nomos sync` has none. */
function enforcerOf(object: KubeObject, facts: Facts): SyncRef | undefined {
  const sync = parseInventoryId(object.metadata.annotations?.[Annotation.owningInventory] ?? '');
  if (!sync || ownerOf(object, sync).is !== 'us' || !facts.isInInventory(sync, idOf(object)))
    return undefined;
  const syncObject = facts.syncObject(sync);
  const isRunning =
    syncObject && !syncObject.metadata.deletionTimestamp && !readControls(syncObject).suspended;
  return isRunning ? sync : undefined;
}

interface Offence {
  readonly act: string;
  readonly remedy: string;
}

function offenceOf({ before, after }: Attempt): Offence | undefined {
  if (!before) return { act: 'create it', remedy: 'The sync creates it from' };
  if (!after) return { act: 'delete it', remedy: 'Remove it from' };
  const isCreateOnly = before.metadata.annotations?.[Annotation.mutation] === 'ignore';
  const declared = isCreateOnly ? [] : editedDeclaredFields(before, after);
  const fields = [...new Set([...declared, ...editedSyncMetadata(before, after)])];
  if (fields.length === 0) return undefined;
  const more = fields.length > MOST_FIELDS_NAMED ? ` and ${fields.length - MOST_FIELDS_NAMED} more` : '';
  return {
    act: `change ${fields.slice(0, MOST_FIELDS_NAMED).join(', ')}${more}`,
    remedy: 'Make the change in',
  };
}

function explain(object: KubeObject, sync: SyncRef, { act, remedy }: Offence): string {
  const { [Annotation.sourcePath]: path, [Annotation.gitContext]: context } =
    object.metadata.annotations ?? {};
  const source = [path, repoIn(context ?? '') ?? 'its source'].filter(Boolean).join(' of ');
  const flag = scopeOf(sync) === undefined ? '' : ` --namespace ${sync.namespace}`;
  return (
    `${describeId(idOf(object))} is managed by ${describeSync(sync)}, so you cannot ${act}. ${remedy} ${source}. ` +
    `In an emergency, first run: nomos suspend ${sync.name}${flag}`
  );
}
