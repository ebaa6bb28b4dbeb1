import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { mkdtemp, readdir, realpath, rm, statfs } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { KnvError } from '../../pkg/errors/knv-error.js';
import { TimeSlice } from '../../pkg/time/wait.js';
import type { RenderFile } from './renderer.js';

/** The directories of one job. */
export interface Workspace {
  readonly source: string;
  readonly home: string;
  readonly temp: string;
}

/** Whether the files are to be kept off the disk. */
type Memory = 'required' | 'preferred';

const TMPFS_MAGIC = 0x01021994;

const parents = (): string[] => [tmpdir(), '/dev/shm'];
const prefixOf = (owner: string): string => `syncline-render-${owner}-`;

async function memoryDirectory(need: Memory): Promise<string> {
  for (const directory of parents()) {
    const status = await statfs(directory).catch(() => undefined);
    if (status?.type === TMPFS_MAGIC) return directory;
  }
  if (need === 'preferred') return tmpdir();
  throw new KnvError(
    2015,
    'Rendering needs decrypted files, which must not reach a disk, and there is no file system in memory. Point TMPDIR at a tmpfs.',
  );
}

export async function inWorkspace<T>(
  { memory, owner = 'job' }: { memory?: Memory; owner?: string },
  work: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const parent = memory ? await memoryDirectory(memory) : tmpdir();
  const root = await realpath(await mkdtemp(path.join(parent, prefixOf(owner))));
  const directory = (name: string): string => {
    mkdirSync(path.join(root, name));
    return path.join(root, name);
  };
  try {
    return await work({ source: directory('source'), home: directory('home'), temp: directory('temp') });
  } finally {
    await rm(root, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Those that a killed process has left, which may hold decrypted files. None of the owner's may be in use. */
export async function removeWorkspaces(owner: string): Promise<void> {
  for (const parent of parents()) {
    const names = await readdir(parent).catch(() => []);
    for (const name of names.filter((each) => each.startsWith(prefixOf(owner))))
      await rm(path.join(parent, name), { recursive: true, force: true, maxRetries: 3 });
  }
}

/** The full path of something that must lie within `root`. */
export function within(root: string, ...parts: string[]): string {
  const full = path.resolve(root, ...parts);
  if (full === root || full.startsWith(root + path.sep)) return full;
  throw new KnvError(
    1068,
    `${parts.join('/')} lies outside the source. Keep all that is rendered within it.`,
  );
}

export async function writeFiles(root: string, files: readonly RenderFile[]): Promise<void> {
  const slice = new TimeSlice();
  // All directories come first, so that nothing is ever written through a link.
  for (const parent of new Set(files.map((file) => path.dirname(file.path)))) {
    mkdirSync(within(root, parent), { recursive: true });
  }
  for (const { path: name, content, isSymlink, isExecutable } of files) {
    const file = within(root, name);
    if (isSymlink) {
      const target = within(root, path.dirname(name), Buffer.from(content).toString());
      symlinkSync(path.relative(path.dirname(file), target) || '.', file);
    } else {
      writeFileSync(file, content, { mode: isExecutable ? 0o700 : 0o600, flag: 'wx' });
    }
    if (slice.isOver()) await slice.next();
  }
}
