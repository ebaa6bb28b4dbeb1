import { keyOf, type ObjectId } from '../../pkg/api/object.js';

/** etcd takes 1.5 MiB. The rest is for metadata and for conditions in the status. */
export const GROUP_BYTES = 1_400_000;

export const SPEC_ENTRY_BYTES = 48;
export const STATUS_ENTRY_BYTES = 162;

/**
 * Shares members out among ResourceGroups. A member stays where it is, or moves to a later group if its
 * own has grown too large. So writing the groups last to first never leaves one unlisted.
 */
export function partition(
  current: readonly (readonly ObjectId[])[],
  added: readonly ObjectId[],
  { hasStatus, groupBytes }: { hasStatus: boolean; groupBytes: number },
): ObjectId[][] {
  const sizeOf = ({ group, kind, namespace, name }: ObjectId): number => {
    const identity = Buffer.byteLength(group + kind + namespace + name);
    return identity + SPEC_ENTRY_BYTES + (hasStatus ? identity + STATUS_ENTRY_BYTES : 0);
  };
  const groups: { members: ObjectId[]; bytes: number }[] = [];
  const placed = new Set<string>();
  const place = (id: ObjectId, first: number, last = Infinity): void => {
    const key = keyOf(id);
    if (placed.has(key)) return;
    const bytes = sizeOf(id);
    for (let index = first; index <= last; index++) {
      const group = (groups[index] ??= { members: [], bytes: 0 });
      if (group.bytes > 0 && group.bytes + bytes > groupBytes) continue;
      group.members.push(id);
      group.bytes += bytes;
      placed.add(key);
      return;
    }
  };

  // A member listed twice was caught in mid-move, so its later place is the right one.
  for (const [index, members] of [...current.entries()].reverse())
    for (const id of members) place(id, index, index);
  for (const [index, members] of current.entries()) for (const id of members) place(id, index + 1);
  for (const id of added) place(id, 0);
  return Array.from(
    { length: Math.max(groups.length, current.length, 1) },
    (_, index) => groups[index]?.members ?? [],
  );
}
