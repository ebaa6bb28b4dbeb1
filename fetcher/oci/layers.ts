// How layers stack, as the OCI image specification gives it.
import type { MemoryFile } from '../../pkg/snapshot/memory.js';
import { TimeSlice } from '../../pkg/time/wait.js';
import { entryPath, type ArchiveEntry } from '../archive.js';
import { childPath, parentOf } from '../file-tree.js';

export type Files = ReadonlyMap<string, MemoryFile>;

const WHITEOUT = '.wh.';
const OPAQUE = '.wh..wh..opq';

function* ancestorsOf(path: string): Generator<string> {
  for (let parent = parentOf(path); parent !== undefined; parent = parentOf(parent)) yield parent;
}

function fileOf({ path, type, content, isExecutable }: ArchiveEntry, find: Files['get']): MemoryFile {
  if (type === 'symlink') return { path, content, isSymlink: true };
  if (type === 'file') return { path, content, ...(isExecutable && { isExecutable }) };
  const target = find(entryPath(content.toString()));
  if (!target) throw new Error(`The hard link ${path} leads to nothing in the image. Publish it again.`);
  return { ...target, path };
}

/** The files of `lower` with one more layer on top. */
export async function applyLayer(lower: Files, entries: readonly ArchiveEntry[]): Promise<Files> {
  const slice = new TimeSlice();
  const upper = new Map<string, MemoryFile>();
  /** Paths at which nothing of the lower layers is left, and those under which nothing is. */
  const [replaced, emptied] = [new Set<string>(), new Set<string>()];
  for (const entry of entries) {
    if (slice.isOver()) await slice.next();
    const directory = parentOf(entry.path);
    if (directory === undefined) continue;
    const name = entry.path.slice(childPath(directory, '').length);
    if (name === OPAQUE) {
      emptied.add(directory);
      continue;
    }
    const path = name.startsWith(WHITEOUT) ? childPath(directory, name.slice(WHITEOUT.length)) : entry.path;
    replaced.add(path);
    if (entry.type === 'directory' && path === entry.path) continue;
    emptied.add(path);
    if (path === entry.path)
      upper.set(
        path,
        fileOf(entry, (target) => upper.get(target) ?? lower.get(target)),
      );
  }
  const files = new Map<string, MemoryFile>();
  for (const [path, file] of lower) {
    if (slice.isOver()) await slice.next();
    if (!replaced.has(path) && ![...ancestorsOf(path)].some((up) => emptied.has(up))) files.set(path, file);
  }
  for (const [path, file] of upper) {
    if (slice.isOver()) await slice.next();
    files.set(path, file);
  }
  for (const path of upper.keys()) {
    if (slice.isOver()) await slice.next();
    const blocker = [...ancestorsOf(path)].find((up) => files.has(up));
    if (blocker)
      throw new Error(`The archive writes ${path} through ${blocker}, which is no directory. Pack it again.`);
  }
  return files;
}
