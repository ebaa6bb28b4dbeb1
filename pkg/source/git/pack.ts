// isomorphic-git's readBlob needs some 14 s for 10,000 similar files. `npm run bench:git` times this reader.
import { close, closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import type { GitObject } from './objects.js';
import { applyDelta, inflateEntry, parseEntryHeader } from './pack-format.js';

const INDEX_V2 = 0xff744f63;
const FANOUT_START = 8;
const IDS_START = FANOUT_START + 256 * 4;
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
  private readonly index: Buffer;
  private readonly count: number;
  private readonly range: ReadRange;
  /** Similar files form long delta chains, which without this are unpacked again for each file. */
  private readonly bases = new Map<number, GitObject>();
  private baseBytes = 0;
  private expiry?: NodeJS.Timeout;

  /** `stem` is the path without `.pack` or `.idx`. */
  constructor(stem: string) {
    this.index = readFileSync(`${stem}.idx`);
    if (this.index.readUInt32BE(0) !== INDEX_V2) throw new Error(`${stem}.idx is not a version 2 index.`);
    this.count = this.index.readUInt32BE(IDS_START - 4);
    this.range = openRanges(`${stem}.pack`);
  }

  has(oid: string): boolean {
    return this.offsetOf(oid) !== undefined;
  }

  find(oid: string): GitObject | undefined {
    const offset = this.offsetOf(oid);
    return offset === undefined ? undefined : this.objectAt(offset);
  }

  private offsetOf(oid: string): number | undefined {
    const id = Buffer.from(oid, 'hex');
    const fanout = FANOUT_START + id.readUInt8(0) * 4;
    let low = fanout === FANOUT_START ? 0 : this.index.readUInt32BE(fanout - 4);
    let high = this.index.readUInt32BE(fanout);
    while (low < high) {
      const middle = (low + high) >>> 1;
      const order = id.compare(this.index, IDS_START + middle * 20, IDS_START + middle * 20 + 20);
      if (order === 0) return this.offsetAt(middle);
      if (order < 0) high = middle;
      else low = middle + 1;
    }
    return undefined;
  }

  private offsetAt(position: number): number {
    const offset = this.index.readUInt32BE(IDS_START + this.count * 24 + position * 4);
    if (offset < 2 ** 31) return offset;
    return Number(this.index.readBigUInt64BE(IDS_START + this.count * 28 + (offset - 2 ** 31) * 8));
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
      const base = 'oid' in kind ? this.offsetOf(kind.oid) : offset - kind.distance;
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
