import { createHash } from 'node:crypto';
import { KnvError } from '../errors/knv-error.js';
import type { Snapshot, SourceFile } from './snapshot.js';

export interface MemoryFile extends Omit<SourceFile, 'id' | 'size'> {
  readonly content: string | Uint8Array;
}

export function snapshotOfFiles(commit: string, entries: Iterable<MemoryFile>): Snapshot {
  const byId = new Map<string, Uint8Array>();
  const files = Array.from(entries, ({ content, ...file }) => {
    const bytes = typeof content === 'string' ? Buffer.from(content) : content;
    const id = createHash('sha256').update(bytes).digest('hex');
    byId.set(id, bytes);
    return { ...file, id, size: bytes.length };
  });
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
