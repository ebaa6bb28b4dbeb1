import fs from 'node:fs';
import path from 'node:path';
import { listBranches, resolveRef } from 'isomorphic-git';
import { codeOf } from '../../pkg/errors/knv-error.js';
import type { SourceLimits } from '../limits.js';
import { libraryStore } from './builtin/library-store.js';
import { makeBareRepository } from './cache.js';
import { DamagedStoreError, findCommit, findOrObtain } from './objects.js';
import type { Bounds, CommitObjects, ObjectStore } from './objects.js';
import { CatFile } from './program/cat-file.js';
import { listRefsCall, objectsCall, parseRefs } from './program/git-remote.js';
import { readConfig, runGit, type GitCall } from './program/git.js';
import { SHA256_UNSUPPORTED, type RemoteRef } from './remote.js';
import { branchName, findRef, missingCommit } from './repository.js';
import type { Repository, Revision, Wanted } from './repository.js';

export interface LocalOptions {
  readonly limits: SourceLimits;
  readonly hasGit: boolean;
  /** A place in the cache. Only a partial clone needs it. */
  readonly spareDirectory: string;
  /** The user's environment, with which a partial clone fetches what it lacks. */
  readonly user?: NodeJS.ProcessEnv;
}

interface Layout {
  /** Holds HEAD. */
  readonly own: string;
  /** Holds objects and refs; another directory than `own` in a linked worktree. */
  readonly common: string;
  readonly isPartial: boolean;
  readonly hasReftable: boolean;
}

function textOf(...parts: string[]): string | undefined {
  try {
    return fs.readFileSync(path.join(...parts), 'utf8').trim();
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

function locate(root: string): Layout {
  const dotGit = path.join(root, '.git');
  const linked = textOf(dotGit)?.replace(/^gitdir: /, '');
  const own = linked ? path.resolve(root, linked) : fs.existsSync(dotGit) ? dotGit : root;
  const common = path.resolve(own, textOf(own, 'commondir') ?? '.');
  if (!fs.existsSync(root)) throw new Error('There is no such directory. Give a repository or its URL.');
  if (textOf(own, 'HEAD') === undefined || !fs.existsSync(path.join(common, 'objects'))) {
    throw new Error(
      "It is not a Git repository. Give the repository's top directory, and the rest as --dir.",
    );
  }
  const config = textOf(common, 'config') ?? '';
  if (/^\s*objectformat\s*=\s*sha256/im.test(config)) throw new Error(SHA256_UNSUPPORTED);
  const isPartial = /^\s*(promisor|partialclone)\b/im.test(config);
  return { own, common, isPartial, hasReftable: /^\s*refstorage\s*=\s*reftable/im.test(config) };
}

/** One ref, or with a trailing slash all branches, from the files that hold them. */
async function readRefs({ own, common: gitdir }: Layout, prefix: string): Promise<RemoteRef[]> {
  if (prefix === 'refs/heads/')
    return (await listBranches({ fs, gitdir })).map((name) => ({ ref: prefix + name, oid: '' }));
  const target = prefix === 'HEAD' ? textOf(own, 'HEAD')?.replace(/^ref: /, '') : undefined;
  try {
    return [{ ref: prefix, oid: await resolveRef({ fs, gitdir, ref: target ?? prefix }), target }];
  } catch (error) {
    if (codeOf(error) === 'NotFoundError') return [];
    throw error;
  }
}

/** A bare or normal repository, or a linked worktree, read in place. Only what is committed counts. */
export class LocalRepository implements Repository {
  private store?: ObjectStore;
  private last?: { readonly oid: string; readonly revision: Revision };

  constructor(
    private readonly root: string,
    private readonly options: LocalOptions,
  ) {}

  async get(wanted: Wanted, signal: AbortSignal): Promise<Revision> {
    const layout = locate(this.root);
    const { oid, target }: Partial<RemoteRef> & { oid: string } =
      'commit' in wanted
        ? { oid: wanted.commit }
        : await findRef(wanted, (prefix) => this.listRefs(layout, prefix, signal));
    if (this.last?.oid !== oid) {
      const found = await findCommit(await this.storeOf(layout), oid, {
        maxBytes: this.options.limits.maxBytes,
        signal,
      });
      if (!found) throw missingCommit(oid);
      this.last = { oid, revision: { ...found, objects: this.objectsOf(layout) } };
    }
    return { ...this.last.revision, branch: branchName(target) };
  }

  close(): Promise<void> {
    this.store?.release();
    return Promise.resolve();
  }

  private async listRefs(layout: Layout, prefix: string, signal: AbortSignal): Promise<RemoteRef[]> {
    if (!layout.hasReftable) return readRefs(layout, prefix);
    if (!this.options.hasGit) throw new Error('The reftable format needs the program git. Install Git.');
    const call = { ...listRefsCall(layout.own, prefix), env: { GIT_ALLOW_PROTOCOL: 'file' } };
    return parseRefs(await runGit({ ...call, user: this.options.user, signal }));
  }

  private async storeOf({ common, isPartial }: Layout): Promise<ObjectStore> {
    const { hasGit, spareDirectory } = this.options;
    if (!hasGit) return (this.store ??= libraryStore(common));
    if (!isPartial) return (this.store ??= new CatFile({ gitDir: common }));
    // Asked in the clone itself, git would fetch each missing object by itself.
    await makeBareRepository(spareDirectory);
    const env = { GIT_OBJECT_DIRECTORY: path.join(common, 'objects') };
    return (this.store ??= new CatFile({ gitDir: spareDirectory, env }));
  }

  private objectsOf(layout: Layout): CommitObjects {
    return {
      read: async (oids, bounds) => {
        const store = await this.storeOf(layout);
        try {
          return await findOrObtain(
            (some) => store.find(some, bounds),
            oids,
            (missing) => this.fetch(layout, missing, bounds),
          );
        } catch (cause) {
          if (!(cause instanceof DamagedStoreError)) throw cause;
          throw new Error(`${cause.message} Check the repository with git fsck.`, { cause });
        }
      },
    };
  }

  /** Has a partial clone fetch what it lacks, as a checkout there would. */
  private async fetch(
    { common, isPartial }: Layout,
    oids: readonly string[],
    { signal }: Bounds,
  ): Promise<void> {
    const { hasGit, user } = this.options;
    if (!isPartial) return;
    if (!hasGit) throw new Error('It is a partial clone, and only git can fetch what it lacks. Install Git.');
    // Left to find the repository by itself, git refuses one that belongs to another user.
    const inClone = (args: readonly string[]): GitCall => ({
      args: ['-C', this.root, ...args],
      env: { GIT_DIR: undefined },
      user,
      signal,
    });
    const args = ['--get-regexp', '^remote\\..*\\.promisor$|^extensions\\.partialclone$'];
    const [[key, value] = ['', 'origin']] = await readConfig({ args, gitDir: common, signal });
    const call = objectsCall(/^remote\.(.*)\.promisor$/.exec(key)?.[1] ?? value, oids);
    await runGit({ ...call, ...inClone(call.args) });
  }
}
