import { createHash } from 'node:crypto';
import { KnvError } from '../errors/knv-error.js';
import type { Snapshot } from './source.js';

/** A Snapshot of files that are already in memory, given by path. */
export function memorySnapshot(
  commit: string,
  contents: Readonly<Record<string, string | Uint8Array>>,
): Snapshot {
  const byId = new Map<string, Uint8Array>();
  const files = Object.entries(contents).map(([path, content]) => {
    const bytes = typeof content === 'string' ? Buffer.from(content) : content;
    const id = createHash('sha256').update(bytes).digest('hex');
    byId.set(id, bytes);
    return { path, id, size: bytes.length };
  });
  return {
    commit,
    files,
    read: ({ id, path }) => {
      const bytes = byId.get(id);
      return bytes
        ? Promise.resolve(bytes)
        : Promise.reject(new KnvError(9998, `${path} is not in this snapshot.`));
    },
  };
}
