import { listServerRefs, type ServerRef } from 'isomorphic-git';
import { HttpStatusError, TooLargeError } from '../../pkg/http/faults.js';
import type { SourceLimits } from '../limits.js';
import { download, type Download } from './download.js';
import { DamagedStoreError, peelToCommit } from './objects.js';
import { objectsOf, type History, type PackCache } from './pack-cache.js';
import { branchName, candidateRefs, missingCommit, missingRef } from './repository.js';
import type { Repository, Revision, Wanted } from './repository.js';
import { PLACEHOLDER_URL, RefusedError, asGitClient, type Transport } from './transport.js';

export interface RemoteOptions {
  readonly transport: Transport;
  readonly cache: PackCache;
  readonly limits: SourceLimits;
  /** Commits of history to fetch; 0 is all. By default, as few as will do. */
  readonly depth?: number;
}

/** How far back a commit is looked for on a server that will not send it by its hash. */
const SEARCH_DEPTH = 500;
/** Each fetch adds a pack. At this many, the cache starts afresh. */
const MOST_PACKS = 64;
const LEAST_GROWTH_BYTES = 4 * 2 ** 20;

/** How much more may be added to a History before a fresh shallow fetch is the better deal. */
function roomIn({ packs: [first, ...later] }: History): number {
  if (!first || later.length + 1 >= MOST_PACKS) return 0;
  return Math.max(first.bytes, LEAST_GROWTH_BYTES) - later.reduce((sum, { bytes }) => sum + bytes, 0);
}

const isRefusal = (error: unknown): boolean =>
  error instanceof RefusedError || (error instanceof HttpStatusError && [400, 500].includes(error.status));

export class RemoteRepository implements Repository {
  private history?: History;
  private isLoaded = false;

  constructor(private readonly options: RemoteOptions) {}

  async get(wanted: Wanted, signal: AbortSignal): Promise<Revision> {
    if (!this.isLoaded) this.history = await this.options.cache.load();
    this.isLoaded = true;
    if ('commit' in wanted) {
      return this.cached(wanted.commit) ?? this.keep(this.fetchCommit(wanted.commit, signal));
    }
    const { ref, oid, target } = await this.poll(wanted.name, wanted.isBranch, signal);
    const revision = this.cached(oid) ?? (await this.keep(this.fetch(ref, signal)));
    return { ...revision, branch: branchName(target) };
  }

  reset(): void {
    this.history = undefined;
  }

  close(): void {
    this.options.transport.close();
  }

  private cached(oid: string): Revision | undefined {
    const objects = this.history && objectsOf(this.history);
    return objects?.has(oid) ? { commit: peelToCommit(objects, oid), objects } : undefined;
  }

  private async keep(fetching: Promise<History>): Promise<Revision> {
    const { cache } = this.options;
    const history = await fetching.catch(async (error: unknown) => {
      // What came may lack what was wanted, and each retry would add another pack.
      await cache.keepOnly(this.history?.packs ?? []).catch(() => undefined);
      throw error;
    });
    await cache.save(history);
    this.history = history;
    return { commit: history.tip, objects: objectsOf(history) };
  }

  private listRefs(prefix: string, signal: AbortSignal): Promise<ServerRef[]> {
    const { transport, limits } = this.options;
    const http = asGitClient(transport, { version: 2, maxBytes: limits.maxBytes, signal });
    return listServerRefs({ http, url: PLACEHOLDER_URL, prefix, symrefs: true });
  }

  private async poll(name: string, isBranch: boolean | undefined, signal: AbortSignal): Promise<ServerRef> {
    for (const candidate of candidateRefs(name, isBranch)) {
      const found = (await this.listRefs(candidate, signal)).find(({ ref }) => ref === candidate);
      if (found) return found;
    }
    const heads = await this.listRefs('refs/heads/', signal);
    throw missingRef(
      name,
      heads.flatMap(({ ref }) => branchName(ref) ?? []),
    );
  }

  /** With a depth, a server sends the whole tree again; without one, only what is new. */
  private async fetch(ref: string, signal: AbortSignal): Promise<History> {
    const base = this.history;
    if (base && roomIn(base) > 0) {
      try {
        return await this.download({ ref, base, depth: 0 }, signal, roomIn(base));
      } catch (error) {
        // A force-push, or the merge of an old branch, can bring the whole history with it.
        const isTooMuch = error instanceof TooLargeError;
        if (!isTooMuch && !(error instanceof DamagedStoreError) && !isRefusal(error)) throw error;
      }
    }
    return this.download({ ref, depth: this.options.depth ?? 1 }, signal);
  }

  private async fetchCommit(commit: string, signal: AbortSignal): Promise<History> {
    try {
      return await this.fetch(commit, signal);
    } catch (error) {
      if (!isRefusal(error)) throw error;
    }
    const [anyRef] = await this.listRefs('refs/heads/', signal);
    if (!anyRef) throw missingCommit(commit);
    const depth = this.options.depth ?? SEARCH_DEPTH;
    const history = await this.download({ ref: anyRef.ref, everything: true, depth }, signal);
    const objects = objectsOf(history);
    if (objects.has(commit)) return { ...history, tip: peelToCommit(objects, commit) };
    if (history.shallow.length === 0) throw missingCommit(commit);
    throw new Error(
      `Commit ${commit} is not among the last ${depth} of any branch. Check the hash, or raise gitSyncDepth (--depth).`,
    );
  }

  private download(what: Download, signal: AbortSignal, room = Infinity): Promise<History> {
    const { transport, cache, limits } = this.options;
    const maxBytes = Math.min(room, limits.maxBytes);
    return download(what, { transport, cache, signal, maxBytes, maxUnpackedBytes: limits.maxBytes });
  }
}
