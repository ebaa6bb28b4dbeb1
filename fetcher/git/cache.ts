import { readdirSync, statSync } from 'node:fs';
import { mkdir, mkdtemp, opendir, readFile, readdir, rename, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { libraryStore } from './builtin/library-store.js';
import { DamagedStoreError, isObjectId, type Bounds, type GitObjects, type ObjectStore } from './objects.js';
import { CatFile } from './program/cat-file.js';
import { memoryBound, runGit } from './program/git.js';
import { ProgramError } from './program/run.js';

const PACKS = 'objects/pack';
/** The index comes last, since it is what makes a pack visible. */
const PACK_FILES = ['.pack', '.promisor', '.idx'];
const TIP = 'tip';
const HEAD = 'ref: refs/heads/none\n';
const SCRATCH = 'scratch-';
const ABANDONED_AFTER_MS = 3_600_000;
/** Each fetch adds a pack. At this many, they are made one. */
const MOST_PACKS = 32;
const LEAST_GROWTH_BYTES = 4 * 2 ** 20;

/** Of the files in a repository's pack directory, finished or not, by name. */
function packSizesIn(gitDir: string): Map<string, number> {
  const directory = path.join(gitDir, PACKS);
  const sizeOf = (name: string): number =>
    statSync(path.join(directory, name), { throwIfNoEntry: false })?.size ?? 0;
  try {
    const names = readdirSync(directory).filter((name) => /\.pack$|^tmp_pack/.test(name));
    return new Map(names.map((name) => [name.replace(/\.pack$/, ''), sizeOf(name)]));
  } catch {
    return new Map();
  }
}

/** It looks no further than the first: the syncs of one repository may have added thousands since its last commit. */
async function hasPack(gitDir: string): Promise<boolean> {
  try {
    for await (const { name } of await opendir(path.join(gitDir, PACKS)))
      if (name.endsWith('.pack')) return true;
  } catch {
    // Nothing has been fetched yet.
  }
  return false;
}

const sum = (sizes: Iterable<number>): number => [...sizes].reduce((total, size) => total + size, 0);

export function packBytesIn(gitDir: string): number {
  return sum(packSizesIn(gitDir).values());
}

/** All that git needs of a bare repository. `git init` would cost a process, and heed templates. */
export async function makeBareRepository(gitDir: string, borrowsFrom?: string): Promise<void> {
  for (const name of [PACKS, 'objects/info', 'refs'])
    await mkdir(path.join(gitDir, name), { recursive: true, mode: 0o700 });
  const head = path.join(gitDir, 'HEAD');
  if ((await readFile(head, 'utf8').catch(() => '')) !== HEAD) await writeFile(head, HEAD);
  if (borrowsFrom) await writeFile(path.join(gitDir, 'objects/info/alternates'), `${borrowsFrom}\n`);
}

export interface Added<T> {
  readonly result: T;
  readonly packs: readonly string[];
  readonly bytes: number;
}

/**
 * A bare repository with nothing in it but packs: no refs, and no configuration. Processes share it without
 * locks. git writes only to a scratch repository, whose packs are moved here once it has succeeded, and no
 * reader counts on a pack being here: what is gone is fetched again.
 */
export class Cache {
  private readonly directory: string;
  private readonly store: ObjectStore;

  constructor(
    directory: string,
    private readonly hasGit: boolean,
  ) {
    this.directory = path.resolve(directory);
    this.store = hasGit ? new CatFile({ gitDir: this.directory }) : libraryStore(this.directory);
  }

  /** Those of the objects that it has. A cache that proves damaged is emptied, and so has none. */
  async find(oids: readonly string[], bounds: Bounds): Promise<GitObjects> {
    if (!(await hasPack(this.directory))) return new Map();
    try {
      return await this.store.find(oids, bounds);
    } catch (error) {
      if (!(error instanceof DamagedStoreError)) throw error;
      await this.empty();
      return new Map();
    }
  }

  /** The commit fetched last, which may be gone. */
  async tip(): Promise<string | undefined> {
    const text = await readFile(path.join(this.directory, TIP), 'utf8').catch(() => '');
    return isObjectId(text) ? text : undefined;
  }

  /** Runs `work` on a scratch repository, and keeps its packs if it succeeds. With `borrows`, it sees ours. */
  async add<T>(work: (gitDir: string) => Promise<T>, borrows = false): Promise<Added<T>> {
    await makeBareRepository(this.directory);
    const scratch = await mkdtemp(path.join(this.directory, SCRATCH));
    try {
      await makeBareRepository(scratch, borrows ? path.join(this.directory, 'objects') : undefined);
      const result = await work(scratch);
      const [sizes, written] = [packSizesIn(scratch), await readdir(path.join(scratch, PACKS))];
      const packs = [...sizes.keys()];
      for (const name of packs.flatMap((pack) => PACK_FILES.map((suffix) => pack + suffix)))
        if (written.includes(name))
          await rename(path.join(scratch, PACKS, name), path.join(this.directory, PACKS, name));
      return { result, packs, bytes: sum(sizes.values()) };
    } finally {
      await rm(scratch, { recursive: true, force: true, maxRetries: 2 });
    }
  }

  /**
   * Records that `commit` was fetched as `oid`, and once enough has piled up drops all but it and the one before.
   * `packs` are those of that fetch.
   */
  async settle(oid: string, commit: string, packs: readonly string[], bounds: Bounds): Promise<void> {
    const previous = await this.tip();
    await writeFile(path.join(this.directory, TIP), commit);
    await this.removeStrays();
    const sizes = packSizesIn(this.directory);
    const largest = Math.max(0, ...sizes.values());
    const growth = sum(sizes.values()) - largest;
    if (sizes.size < MOST_PACKS && growth <= Math.max(largest, LEAST_GROWTH_BYTES)) return;
    // Without git, each fetch is whole.
    const kept = this.hasGit
      ? await this.repack([oid, commit, ...(previous ? [previous] : [])], bounds)
      : packs;
    await this.remove([...sizes.keys()].filter((pack) => !kept.includes(pack)));
  }

  bytes(): number {
    return packBytesIn(this.directory);
  }

  async remove(packs: readonly string[]): Promise<void> {
    for (const name of packs.flatMap((pack) => PACK_FILES.toReversed().map((suffix) => pack + suffix)))
      await rm(path.join(this.directory, PACKS, name), { force: true });
    this.store.release();
  }

  async empty(): Promise<void> {
    await this.remove([...packSizesIn(this.directory).keys()]);
    await this.removeStrays();
  }

  release(): void {
    this.store.release();
  }

  /** One pack of what is here of these commits and tags. None if git cannot read the packs that there are. */
  private async repack(oids: readonly string[], bounds: Bounds): Promise<readonly string[]> {
    const present = await this.find(oids, bounds);
    const input = [...present]
      .map(([oid, { type }]) => `${type === 'commit' ? `--shallow ${oid}\n` : ''}${oid}\n`)
      .join('');
    const pack = async (gitDir: string): Promise<void> => {
      const stem = path.join(gitDir, PACKS, 'pack');
      const args = [
        'pack-objects',
        '--quiet',
        '--revs',
        '--missing=allow-any',
        '--threads=1',
        '--window=0',
        stem,
      ];
      const name = await runGit({
        args,
        gitDir,
        input,
        env: memoryBound(bounds.maxBytes),
        signal: bounds.signal,
      });
      // Tells git that what these objects refer to may be missing.
      await writeFile(`${stem}-${name.toString().trim()}.promisor`, '');
    };
    try {
      return (await this.add(pack, true)).packs;
    } catch (error) {
      if (error instanceof ProgramError) return [];
      throw error;
    }
  }

  /** What an earlier release or a killed process has left. */
  private async removeStrays(): Promise<void> {
    for (const name of await readdir(this.directory).catch(() => [])) {
      const file = path.join(this.directory, name);
      const age = Date.now() - (statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0);
      const isKept = name.startsWith(SCRATCH)
        ? age < ABANDONED_AFTER_MS
        : ['HEAD', 'objects', 'refs', TIP].includes(name);
      if (!isKept) await rm(file, { recursive: true, force: true });
    }
  }
}
