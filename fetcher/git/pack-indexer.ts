// With isomorphic-git's indexer, fetching 10,000 files takes 3.1 s of CPU, and with this 0.7 s (`npm run bench:git`).
import { createHash } from 'node:crypto';
import { addTo } from '../../pkg/collections/multimap.js';
import { TooLargeError } from '../../pkg/http/faults.js';
import { TimeSlice } from '../../pkg/time/wait.js';
import { objectId, type GitObject } from './objects.js';
import { applyDelta, deltaResultSize, inflateEntry, parseEntryHeader } from './pack-format.js';
import { encodeIndex } from './pack-index.js';

const HEADER_BYTES = 12;
const CHECKSUM_BYTES = 20;
/** What it takes to keep track of an entry, however empty it is. */
const ENTRY_BYTES = 200;

interface Delta {
  readonly offset: number;
  readonly data: Buffer;
}

/** An entry that is no delta. */
interface Whole {
  readonly offset: number;
  readonly oid: string;
  readonly read: () => GitObject;
}

interface Entries {
  readonly wholes: Whole[];
  /** By the offset or the id of their base. */
  readonly deltas: Map<number | string, Delta[]>;
}

export function hasEntries(pack: Buffer): boolean {
  return pack.length !== HEADER_BYTES + CHECKSUM_BYTES;
}

/** The index of a pack that came from a server. One that unpacks to more than `maxBytes` is refused. */
export async function indexPack(pack: Buffer, maxBytes: number): Promise<Buffer> {
  const checksum = createHash('sha1').update(pack.subarray(0, -CHECKSUM_BYTES)).digest();
  if (!checksum.equals(pack.subarray(-CHECKSUM_BYTES))) throw damaged('its checksum is wrong');
  return encodeIndex(await identify(await readEntries(pack, maxBytes)));
}

/** Counts all sizes before any delta is expanded, since a small pack can unpack to a huge one. */
async function readEntries(pack: Buffer, maxBytes: number): Promise<Entries> {
  const { wholes, deltas }: Entries = { wholes: [], deltas: new Map() };
  const slice = new TimeSlice();
  let total = 0;
  const count = (bytes: number): void => {
    total += bytes;
    if (total > maxBytes) throw new TooLargeError('The unpacked repository', maxBytes);
  };
  for (let left = pack.readUInt32BE(8), offset = HEADER_BYTES; left > 0; left--) {
    const { kind, size, dataStart } = parseEntryHeader(pack.subarray(offset));
    count(size + ENTRY_BYTES);
    const deflated = pack.subarray(offset + dataStart);
    const { data, consumed } = inflateEntry(deflated, size);
    if (typeof kind === 'string') {
      wholes.push({
        offset,
        oid: objectId({ type: kind, content: data }),
        read: reader(kind, deflated, size),
      });
    } else {
      count(deltaResultSize(data));
      const base = 'oid' in kind ? kind.oid : offset - kind.distance;
      addTo(deltas, base, { offset, data });
    }
    offset += dataStart + consumed;
    if (slice.isOver()) await slice.next();
  }
  return { wholes, deltas };
}

/** Most objects are the base of nothing, so none is kept in memory in case it is. */
function reader(type: GitObject['type'], deflated: Buffer, size: number): Whole['read'] {
  return () => ({ type, content: inflateEntry(deflated, size).data });
}

/** The offset of each object, by its id. Going from each base to its deltas expands every delta once. */
async function identify({ wholes, deltas }: Entries): Promise<Map<string, number>> {
  const offsets = new Map<string, number>();
  const pending: (Delta & { readonly base: GitObject })[] = [];
  const found = ({ offset, oid, read }: Whole): void => {
    // The first, or an object that is also there as a delta of itself could not be read.
    if (!offsets.has(oid)) offsets.set(oid, offset);
    let base: GitObject | undefined;
    for (const key of [offset, oid]) {
      for (const delta of deltas.get(key) ?? []) pending.push({ ...delta, base: (base ??= read()) });
      deltas.delete(key);
    }
  };

  const slice = new TimeSlice();
  for (const whole of wholes) {
    found(whole);
    for (let delta = pending.pop(); delta; delta = pending.pop()) {
      const object = { type: delta.base.type, content: applyDelta(delta.base.content, delta.data) };
      found({ offset: delta.offset, oid: objectId(object), read: () => object });
      if (slice.isOver()) await slice.next();
    }
  }
  if (deltas.size > 0) throw damaged('a delta has no base');
  return offsets;
}

function damaged(fault: string): Error {
  return new Error(
    `The server sent a damaged pack: ${fault}. If it lasts, check the repository with git fsck.`,
  );
}
