// Which of the fields that a sync enforces an update would change.
import { readIgnoredPaths } from '../../applier/desired/ignored-fields.js';
import { isOwnershipKey } from '../../applier/desired/manifest.js';
import { fieldManagersOf, isLeaf, isOurApply, type FieldSet } from '../../applier/fields/field-sets.js';
import { ItemKeys } from '../../applier/fields/item-keys.js';
import { PathTree } from '../../applier/fields/path-tree.js';
import { describeKey, sharesAt, type Share } from '../../applier/fields/place.js';
import { Annotation } from '../../pkg/api/metadata.js';
import { idOf, type KubeObject } from '../../pkg/api/object.js';
import { SyncAnnotation } from '../../pkg/api/sync-annotations.js';
import { SYNC_GROUP } from '../../pkg/api/sync-ref.js';
import { isJsonObject, objectAt, stringAt, valueAt, type Json } from '../../pkg/json/json.js';
import { jsonEqual, parseJson } from '../../pkg/json/text.js';

/** Whoever could set these could then edit anything. */
const EXEMPTIONS: readonly string[] = [Annotation.mutation, Annotation.ignoreFields];
/** People and the controller steer a sync with these, also one that another sync manages. */
const SYNC_CONTROLS: readonly string[] = Object.values(SyncAnnotation);

/** The labels and annotations that differ, of those that say who manages the object and how. */
export function editedSyncMetadata(before: KubeObject, after: KubeObject): string[] {
  const isControl = (key: string): boolean =>
    idOf(before).group === SYNC_GROUP && SYNC_CONTROLS.includes(key);
  return (['labels', 'annotations'] as const).flatMap((section) => {
    const [old = {}, next = {}] = [before.metadata[section], after.metadata[section]];
    return Object.keys({ ...old, ...next })
      .filter((key) => old[key] !== next[key] && !isControl(key))
      .filter((key) => isOwnershipKey(key) || EXEMPTIONS.includes(key))
      .map((key) => `.metadata.${section}.${key}`);
  });
}

/** One place in the object, before and after the update. */
interface Place {
  readonly path: string;
  readonly before: Json | undefined;
  readonly after: Json | undefined;
  /** What the sync owns there, before and after. */
  readonly ours: FieldSet;
  readonly kept: FieldSet | undefined;
  /** What anybody else does, before or after. */
  readonly others: readonly Share[];
  /** What is left of the pointers of `ignore-fields` that lead here. */
  readonly ignored: PathTree | undefined;
}

/**
 * The sync's entry in the stored `managedFields` is what it declared, with the server's own list keys.
 * Values are compared, since anybody can apply under our manager's name. And the entry must not shrink,
 * or a second request would find the fields unprotected.
 */
export function editedDeclaredFields(before: KubeObject, after: KubeObject): string[] {
  const [old, next] = [fieldManagersOf(before), fieldManagersOf(after)];
  const ours = old.find(isOurApply)?.fields;
  if (!ours) return [];
  const declaresIgnored = objectAt(ours, 'f:metadata', 'f:annotations', `f:${Annotation.ignoreFields}`);
  const pointers = declaresIgnored && stringAt(before.metadata, 'annotations', Annotation.ignoreFields);
  const edits = editsInMap({
    path: '',
    before,
    after,
    ours,
    kept: next.find(isOurApply)?.fields,
    others: [...old, ...next]
      .filter((manager) => !isOurApply(manager))
      .map((manager) => ({ manager, fields: manager.fields })),
    ignored: new PathTree(readIgnoredPaths(pointers).paths),
  });
  return [...new Set(edits)];
}

function editsAt(place: Place): string[] {
  if (place.ignored?.isEnd) return [];
  if (isLeaf(place.ours)) return editsInLeaf(place);
  return Array.isArray(place.before) ? editsInList(place, place.before) : editsInMap(place);
}

function editsInLeaf({ path, before, after, kept, others, ignored }: Place): string[] {
  // A map that was declared empty looks like an atomic one, until somebody owns a field in it.
  const isOpenMap = typeof (before ?? {}) === 'object' && others.some(({ fields }) => !isLeaf(fields));
  if (isOpenMap && kept) return [];
  if (!jsonEqual(without(before, ignored), without(after, ignored))) return [path];
  return kept || ignored ? [] : ['.metadata.managedFields'];
}

function editsInMap(place: Place): string[] {
  return membersOf(place, 'f:').flatMap((member) => {
    const name = member.slice(2);
    const [before, after] = [valueAt(place.before, name), valueAt(place.after, name)];
    return editsAt({ ...childOf(place, member, name), path: `${place.path}.${name}`, before, after });
  });
}

function editsInList(place: Place, before: Json[]): string[] {
  const after = Array.isArray(place.after) ? place.after : [];
  const keys = ItemKeys.of([place.ours]);
  const [old, next] = [keys?.positionsIn(before), keys?.positionsIn(after)];
  const items = [...membersOf(place, 'k:'), ...membersOf(place, 'v:')]
    .map((member) => {
      const isKeyed = member.startsWith('k:');
      const path = isKeyed ? `${place.path}[${describeKey(parseJson(member.slice(2)))}]` : place.path;
      return { member, isKeyed, path, from: old?.get(member) ?? -1, to: next?.get(member) ?? -1 };
    })
    .filter(({ from }) => from >= 0)
    .sort((a, b) => a.from - b.from);
  // A pointer counts the declared items alone, wherever a sidecar has been put.
  return items.flatMap(({ member, isKeyed, path, from, to }, position) => {
    const item = {
      ...childOf(place, member, String(position)),
      path,
      before: before[from],
      after: after[to],
    };
    if (to < 0) return item.ignored?.isEnd ? [] : [path];
    const isReordered = isKeyed && to < (items[position - 1]?.to ?? -1);
    return isReordered ? [`the order of ${place.path}`] : editsAt(item);
  });
}

function membersOf({ ours }: Place, prefix: string): string[] {
  return Object.keys(ours).filter((member) => member.startsWith(prefix));
}

function childOf(place: Place, member: string, step: string): Omit<Place, 'path' | 'before' | 'after'> {
  return {
    ours: objectAt(place.ours, member) ?? {},
    kept: objectAt(place.kept, member),
    others: sharesAt(place.others, member),
    ignored: place.ignored?.children.get(step),
  };
}

/** A pointer may lead into a list or map that is owned whole. */
function without(value: Json | undefined, pointers: PathTree | undefined): Json | undefined {
  if (!pointers) return value;
  if (pointers.isEnd) return undefined;
  if (Array.isArray(value))
    return value.map((item, index) => without(item, pointers.children.get(String(index))) ?? null);
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(
    Object.keys(value).map((key) => [key, without(value[key], pointers.children.get(key))]),
  );
}
