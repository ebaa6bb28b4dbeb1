// The encodings inside a pack, as gitformat-pack(5) gives them.
import { inflateSync } from 'node:zlib';
import type { ObjectType } from './objects.js';

const TYPES: readonly (ObjectType | undefined)[] = [undefined, 'commit', 'tree', 'blob', 'tag'];
const OFFSET_DELTA = 6;
const REF_DELTA = 7;

export interface EntryHeader {
  /** A whole object's type, or a delta's base: a distance back in the pack, or an id. */
  readonly kind: ObjectType | { readonly distance: number } | { readonly oid: string };
  /** Of the data, once inflated. */
  readonly size: number;
  readonly dataStart: number;
}

class Cursor {
  constructor(
    private readonly bytes: Buffer,
    public at = 0,
  ) {}

  byte(): number {
    return this.bytes.readUInt8(this.at++);
  }

  varint(): number {
    const byte = this.byte();
    return byte & 0x80 ? (byte & 0x7f) + this.varint() * 128 : byte;
  }

  /** A number of which only the bytes flagged in `present` are stored. */
  sparse(present: number): number {
    let value = 0;
    for (let index = 0; index < 4; index++) if (present & (1 << index)) value += this.byte() * 256 ** index;
    return value;
  }
}

export function parseEntryHeader(bytes: Buffer): EntryHeader {
  const cursor = new Cursor(bytes);
  const first = cursor.byte();
  const code = (first >> 4) & 7;
  const size = (first & 15) + (first & 0x80 ? cursor.varint() * 16 : 0);
  if (code === REF_DELTA) {
    return {
      kind: { oid: bytes.toString('hex', cursor.at, cursor.at + 20) },
      size,
      dataStart: cursor.at + 20,
    };
  }
  if (code === OFFSET_DELTA) {
    let distance = -1;
    for (let byte = 0x80; byte & 0x80;) {
      byte = cursor.byte();
      distance = (distance + 1) * 128 + (byte & 0x7f);
    }
    return { kind: { distance }, size, dataStart: cursor.at };
  }
  const kind = TYPES[code];
  if (!kind) throw new Error('The pack holds an entry of an unknown type.');
  return { kind, size, dataStart: cursor.at };
}

/** An entry's data, and how many of `bytes` it took up. */
export function inflateEntry(bytes: Buffer, size: number): { data: Buffer; consumed: number } {
  const options = { info: true, chunkSize: Math.max(size + 1, 64), maxOutputLength: size + 1 };
  const { buffer, engine } = inflateSync(bytes, options) as unknown as {
    buffer: Buffer;
    engine: { bytesWritten: number };
  };
  return { data: buffer, consumed: engine.bytesWritten };
}

/** A delta begins with the size of its base, and then that of its result. */
export function deltaResultSize(delta: Buffer, cursor = new Cursor(delta)): number {
  cursor.varint();
  return cursor.varint();
}

export function applyDelta(base: Buffer, delta: Buffer): Buffer {
  const cursor = new Cursor(delta);
  const result = Buffer.alloc(deltaResultSize(delta, cursor));
  for (let written = 0; cursor.at < delta.length;) {
    const command = cursor.byte();
    if (command & 0x80) {
      const start = cursor.sparse(command & 15);
      const length = cursor.sparse((command >> 4) & 7) || 0x10000;
      written += base.copy(result, written, start, start + length);
    } else {
      written += delta.copy(result, written, cursor.at, cursor.at + command);
      cursor.at += command;
    }
  }
  return result;
}
