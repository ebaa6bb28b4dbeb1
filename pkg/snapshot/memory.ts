import { createHash } from 'node:crypto';
import { KnvError } from '../errors/knv-error.js';
import { TimeSlice } from '../time/wait.js';
import type { Snapshot, SourceFile } from './snapshot.js';

export interface MemoryFile extends Omit<SourceFile, 'id' | 'size'> {
  readonly content: string | Uint8Array;
}

type Contents = Map<string, Uint8Array>;

function store({ content, ...file }: MemoryFile, byId: Contents): SourceFile {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content;
  const id = createHash('sha256').update(bytes).digest('hex');
  byId.set(id, bytes);
  return { ...file, id, size: bytes.length };
}

export function snapshotOfFiles(commit: string, entries: Iterable<MemoryFile>): Snapshot {
  const byId: Contents = new Map();
  return snapshotOf(
    commit,
    Array.from(entries, (entry) => store(entry, byId)),
    byId,
  );
}

/** The same for any number of files: it shares the event loop. */
export async function snapshotInSlices(commit: string, entries: Iterable<MemoryFile>): Promise<Snapshot> {
  const byId: Contents = new Map();
  const files: SourceFile[] = [];
  const slice = new TimeSlice();
  for (const entry of entries) {
    files.push(store(entry, byId));
    if (slice.isOver()) await slice.next();
  }
  return snapshotOf(commit, files, byId);
}

function snapshotOf(commit: string, files: readonly SourceFile[], byId: Contents): Snapshot {
  return {
    commit,
    files,
    heldBytes: [...byId.values()].reduce((sum, { length }) => sum + length, 0),
    read: ({ id, path }) => {
      const bytes = byId.get(id);
      return bytes
        ? Promise.resolve(bytes)
        : Promise.reject(new KnvError(9998, `${path} is not in this snapshot.`));
    },
  };
}

/** A Snapshot of files that are already in memory, given by path. */
export function memorySnapshot(
  commit: string,
  contents: Readonly<Record<string, string | Uint8Array>>,
): Snapshot {
  return snapshotOfFiles(
    commit,
    Object.entries(contents).map(([path, content]) => ({ path, content })),
  );
}
