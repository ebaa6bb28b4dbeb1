import { createGunzip } from 'node:zlib';
import { Parser, type ReadEntry } from 'tar';
import { messageOf } from '../pkg/errors/knv-error.js';
import { TooLargeError } from '../pkg/http/faults.js';
import { MemoryRefusal, type Meter } from '../pkg/memory/meter.js';
import { TimeSlice } from '../pkg/time/wait.js';
import { tooManyFiles, type SourceLimits } from './limits.js';

export interface ArchiveEntry {
  /** Relative and clean; empty for the root. */
  readonly path: string;
  readonly type: 'file' | 'directory' | 'symlink' | 'hardlink';
  /** Of a link, its target. */
  readonly content: Buffer;
  readonly isExecutable?: boolean;
}

const TYPES: Readonly<Partial<Record<string, ArchiveEntry['type']>>> = {
  File: 'file',
  OldFile: 'file',
  ContiguousFile: 'file',
  Directory: 'directory',
  SymbolicLink: 'symlink',
  Link: 'hardlink',
};
const BLOCK = 512;
const CHUNK_BYTES = 256 * 1024;

/** As in a container image, a leading slash is the archive's own root. */
export function entryPath(name: string): string {
  const parts = name.split('/').filter((part) => part !== '' && part !== '.');
  if (parts.includes('..') || name.length > 4096) {
    throw new Error(
      `The archive entry "${name.slice(0, 200)}" reaches outside the source. Pack it again without.`,
    );
  }
  return parts.join('/');
}

/** A frame, or one of the skippable frames that `pzstd` begins with. */
const ZSTD_MAGIC = /^(28b52ffd|5.2a4d18)/;

/** Like `Buffer.concat`, which for a large archive would hold up the event loop. */
async function joined(chunks: readonly Buffer[], slice: TimeSlice): Promise<Buffer> {
  const whole = Buffer.allocUnsafe(chunks.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const chunk of chunks) {
    at += chunk.copy(whole, at);
    if (slice.isOver()) await slice.next();
  }
  return whole;
}

/** Each byte equals the one before it, and the first is 0. */
function isAllZeros(bytes: Buffer): boolean {
  return !bytes[0] && bytes.subarray(1).equals(bytes.subarray(0, -1));
}

/** The bytes themselves if they are not compressed. */
export async function decompress(bytes: Buffer, maxBytes: number, meter?: Meter): Promise<Buffer> {
  const magic = bytes.toString('hex', 0, 4);
  const isZstd = ZSTD_MAGIC.test(magic);
  if (!isZstd && !magic.startsWith('1f8b')) return bytes;
  const unpacked: AsyncIterable<Buffer> = isZstd
    ? (await import('./zstd.js')).unzstd(bytes)
    : createGunzip({ chunkSize: CHUNK_BYTES }).end(bytes);
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of unpacked) {
      size += chunk.length;
      if (size > maxBytes) throw new TooLargeError('The unpacked archive', maxBytes);
      meter?.spend(chunk.length);
      chunks.push(chunk);
    }
  } catch (cause) {
    if (cause instanceof TooLargeError || cause instanceof MemoryRefusal) throw cause;
    throw new Error(`The archive is damaged (${messageOf(cause)}). Publish it again.`, { cause });
  }
  return joined(chunks, new TimeSlice());
}

export function isTar(bytes: Buffer): boolean {
  if (bytes.length < BLOCK) return false;
  return bytes.toString('latin1', 257, 262) === 'ustar' || isAllZeros(bytes);
}

/** Reads an uncompressed tar archive in memory. Devices and the like are left out. */
export async function readTar(bytes: Buffer, limits: SourceLimits, meter?: Meter): Promise<ArchiveEntry[]> {
  meter?.spend(bytes.length);
  if (isAllZeros(bytes)) return [];
  const read: { entry: ReadEntry; chunks: Buffer[] }[] = [];
  const faults: unknown[] = [];
  const parser = new Parser({ strict: true, brotli: false, zstd: false });
  parser.on('error', (error: unknown) => faults.push(error));
  parser.on('ignoredEntry', (entry: ReadEntry) => faults.push(`${entry.path} is of an unknown kind`));
  parser.on('entry', (entry: ReadEntry) => {
    const chunks: Buffer[] = [];
    read.push({ entry, chunks });
    entry.on('data', (chunk) => chunks.push(chunk));
  });
  const slice = new TimeSlice();
  for (let at = 0; at < bytes.length && faults.length === 0; at += CHUNK_BYTES) {
    parser.write(bytes.subarray(at, at + CHUNK_BYTES));
    if (read.length > limits.maxFiles) throw tooManyFiles(limits);
    if (slice.isOver()) await slice.next();
  }
  parser.end();
  if (faults.length > 0)
    throw new Error(`The archive is damaged (${messageOf(faults[0])}). Publish it again.`);
  const entries: ArchiveEntry[] = [];
  for (const { entry, chunks } of read) {
    const { path, type: typeName, linkpath, mode = 0 } = entry;
    const type = TYPES[typeName];
    if (!type) continue;
    const content = linkpath ? Buffer.from(linkpath) : await joined(chunks, slice);
    entries.push({ path: entryPath(path), type, content, isExecutable: (mode & 0o100) !== 0 });
    if (slice.isOver()) await slice.next();
  }
  return entries;
}
