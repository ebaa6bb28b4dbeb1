import { describeId, isKind, keyOf, kindKey, NAMESPACE_KIND, type ObjectId } from '../../pkg/api/object.js';
import { KnvError, resourceOf } from '../../pkg/errors/knv-error.js';
import type { Situation } from './situation.js';

type Facts = Pick<Situation, 'desired' | 'inventory' | 'live'>;

/**
 * Why a whole commit must be refused, if it must. The past comes from the inventory,
 * so a restart does not get round these guards.
 */
export function refusalOf(facts: Facts): KnvError | undefined {
  const isNamespace = (id: ObjectId): boolean => isKind(id, NAMESPACE_KIND);
  return (
    removesAll('Namespaces', isNamespace, facts) ??
    removesAll('cluster-scoped objects', (id) => id.namespace === '' && !isNamespace(id), facts) ??
    removesUsedCrd(facts)
  );
}

/** A wrong directory or a bad merge looks just like this. */
function removesAll(
  what: string,
  isOfSort: (id: ObjectId) => boolean,
  { desired, inventory, live }: Facts,
): KnvError | undefined {
  for (const { id, key, declared } of desired.objects.values()) {
    // An implicit Namespace that somebody else made, such as `default`, is no sign of life in the source.
    const isBystander = declared.implicit === true && !inventory.has(key) && live(key) !== null;
    if (isOfSort(id) && !isBystander) return undefined;
  }
  const lost = inventory.members().filter((id) => {
    if (!isOfSort(id) || desired.heldKinds.has(kindKey(id))) return false;
    const cached = live(keyOf(id));
    return cached === undefined || (cached?.owner.is === 'us' && !cached.deletion);
  });
  if (lost.length < 2) return undefined;
  return new KnvError(
    2006,
    `This commit would remove all ${lost.length} ${what} of the sync (${listSome(lost)}), so none of it was applied. ` +
      'If that is a mistake, revert it. If it is meant, remove all but one of them first, and the last in a later commit.',
  );
}

function removesUsedCrd({ desired, inventory, live }: Facts): KnvError | undefined {
  for (const id of inventory.members()) {
    const crd = desired.objects.has(keyOf(id)) ? undefined : live(keyOf(id));
    const kind = crd?.owner.is === 'us' && !crd.isDetached ? crd.defines : undefined;
    if (!kind) continue;
    const users = [...desired.objects.values()].filter((object) => isKind(object.id, kind));
    if (users.length === 0 && !desired.heldKinds.has(kindKey(kind))) continue;
    return new KnvError(
      1047,
      `This commit removes the CRD ${id.name} but still declares ${kind.kind} objects, which would be deleted with it. ` +
        'Remove those objects too, or keep the CRD.',
      { resources: users.slice(0, 10).map(({ declared }) => resourceOf(declared)) },
    );
  }
  return undefined;
}

/**
 * Whether a commit takes the sync from two or more objects to none, as a wrong directory or a bad merge does.
 * `wasEmptied` keeps that so once a release, or a delete by hand, has left fewer than two in the inventory.
 */
export function emptiesSync({ desired, inventory, live }: Facts, wasEmptied: boolean): boolean {
  if (desired.objects.size + desired.heldKinds.size > 0) return false;
  const declared = inventory.members().filter((id) => {
    const cached = live(keyOf(id));
    const isImplicit = isKind(id, NAMESPACE_KIND) && cached?.isDetached && cached.sourcePath === undefined;
    return !isImplicit;
  });
  return declared.length >= (wasEmptied ? 1 : 2);
}

export function listSome(ids: readonly ObjectId[]): string {
  const shown = ids.slice(0, 3).map(describeId).join(', ');
  return ids.length > 3 ? `${shown} and ${ids.length - 3} more` : shown;
}
