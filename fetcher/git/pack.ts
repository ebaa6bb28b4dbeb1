// isomorphic-git's readBlob needs some 14 s for 10,000 similar files. `npm run bench:git` times this reader.
import { close, closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import type { GitObject } from './objects.js';
import { applyDelta, inflateEntry, parseEntryHeader } from './pack-format.js';
import { PackIndex } from './pack-index.js';

const LONGEST_HEADER = 32;
const LONGEST_CHAIN = 10_000;
/** Packs up to this size are held in memory, to spare file descriptors. */
const SMALL_PACK_BYTES = 64 * 1024;
const BASE_CACHE_BYTES = 16 * 2 ** 20;
const BASE_CACHE_LIFE_MS = 5000;

type ReadRange = (start: number, length: number) => Buffer;

/** A file stays open while any Snapshot can reach it, so deleting it from the cache harms no reader. */
const openFiles = new FinalizationRegistry<number>((descriptor) => close(descriptor, String));

function openRanges(file: string): ReadRange {
  const descriptor = openSync(file, 'r');
  const { size } = fstatSync(descriptor);
  const fromDisk: ReadRange = (start, length) => {
    const bytes = Buffer.allocUnsafe(Math.min(length, size - start));
    return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, start));
  };
  if (size > SMALL_PACK_BYTES) {
    openFiles.register(fromDisk, descriptor);
    return fromDisk;
  }
  const whole = fromDisk(0, size);
  closeSync(descriptor);
  return (start, length) => whole.subarray(start, start + length);
}

/** One pack file with its index. */
export class Pack {
  private readonly index: PackIndex;
  private readonly range: ReadRange;
  /** Similar files form long delta chains, which without this are unpacked again for each file. */
  private readonly bases = new Map<number, GitObject>();
  private baseBytes = 0;
  private expiry?: NodeJS.Timeout;

  /** `stem` is the path without `.pack` or `.idx`. */
  constructor(stem: string) {
    this.index = new PackIndex(readFileSync(`${stem}.idx`));
    this.range = openRanges(`${stem}.pack`);
  }

  has(oid: string): boolean {
    return this.index.offsetOf(oid) !== undefined;
  }

  find(oid: string): GitObject | undefined {
    const offset = this.index.offsetOf(oid);
    return offset === undefined ? undefined : this.objectAt(offset);
  }

  private objectAt(start: number): GitObject {
    const deltas: { offset: number; data: Buffer }[] = [];
    let offset = start;
    let object = this.bases.get(offset);
    while (!object) {
      const { kind, size, dataStart } = parseEntryHeader(this.range(offset, LONGEST_HEADER));
      // Deflate can make data longer, though never by this much.
      const { data } = inflateEntry(this.range(offset + dataStart, size + (size >>> 2) + 128), size);
      if (typeof kind === 'string') {
        object = { type: kind, content: data };
        break;
      }
      deltas.push({ offset, data });
      const base = 'oid' in kind ? this.index.offsetOf(kind.oid) : offset - kind.distance;
      if (base === undefined || deltas.length > LONGEST_CHAIN) throw new Error('A delta has no base.');
      offset = base;
      object = this.bases.get(offset);
    }
    for (const delta of deltas.reverse()) {
      this.keepBase(offset, object);
      object = { type: object.type, content: applyDelta(object.content, delta.data) };
      offset = delta.offset;
    }
    return object;
  }

  private keepBase(offset: number, object: GitObject): void {
    if (this.bases.has(offset)) return;
    if (this.baseBytes > BASE_CACHE_BYTES) this.dropBases();
    this.bases.set(offset, object);
    this.baseBytes += object.content.length;
    this.expiry ??= setTimeout(() => this.dropBases(), BASE_CACHE_LIFE_MS).unref();
  }

  private dropBases(): void {
    clearTimeout(this.expiry);
    this.expiry = undefined;
    this.bases.clear();
    this.baseBytes = 0;
  }
}

export function findInPacks(packs: readonly Pack[], oid: string): GitObject | undefined {
  for (const pack of packs) {
    const object = pack.find(oid);
    if (object) return object;
  }
  return undefined;
}
