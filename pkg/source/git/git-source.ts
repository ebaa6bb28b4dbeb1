import { createHash } from 'node:crypto';
import path from 'node:path';
import { KnvError, messageOf } from '../../errors/knv-error.js';
import type { ConnectionOptions } from '../../http/client.js';
import { FetchQueue } from '../fetch-queue.js';
import { DEFAULT_LIMITS, type SourceLimits } from '../limits.js';
import { withoutCredentials } from '../redact.js';
import type { Snapshot, Source, SourceContext, SourceFile } from '../source.js';
import { displayAddress, parseAddress, type GitAddress } from './address.js';
import { HttpTransport, type HttpCredentials } from './http-transport.js';
import { LocalRepository } from './local-repository.js';
import { isObjectId } from './objects.js';
import { PackCache } from './pack-cache.js';
import { Project, type Checkout } from './project.js';
import { RemoteRepository } from './remote-repository.js';
import type { Repository, Wanted } from './repository.js';

export { sameRepository } from './address.js';

export interface GitSourceOptions {
  readonly repo: string;
  /** Without this and `revision`, the remote's HEAD is followed. */
  readonly branch?: string;
  /** A tag, a branch, a ref or a full hash. Unless it is `HEAD`, it beats `branch`. */
  readonly revision?: string;
  /** Whoever shares it can read what the others have fetched. */
  readonly cacheDir: string;
  /** Whether `repo` may be a path on this machine. Never for a tenant. */
  readonly allowLocal?: boolean;
  /** Commits of history to fetch; 0 is all. */
  readonly depth?: number;
  readonly connection?: ConnectionOptions;
  readonly credentials?: HttpCredentials;
  /** Values to keep out of errors. */
  readonly secrets?: readonly string[];
  readonly limits?: SourceLimits;
}

function wantedBy({ branch, revision }: GitSourceOptions): Wanted {
  const isPinned = revision && revision !== 'HEAD';
  const name = (isPinned ? revision : branch) || 'HEAD';
  return isObjectId(name) ? { commit: name.toLowerCase() } : { name, isBranch: !isPinned };
}

class GitSource implements Source {
  private readonly queue: FetchQueue;
  private readonly limits: SourceLimits;
  private readonly repo: string;
  private project?: Project;
  private defaultBranch?: string;
  private last?: Snapshot;

  constructor(private readonly options: GitSourceOptions) {
    this.limits = options.limits ?? DEFAULT_LIMITS;
    this.repo = options.allowLocal ? displayAddress(options.repo) : withoutCredentials(options.repo);
    this.queue = new FetchQueue({
      label: this.repo,
      secrets: options.secrets,
      timeoutMs: this.limits.timeoutMs,
      load: (commit, signal) => this.load(commit, signal),
    });
  }

  get context(): SourceContext {
    const branch = this.options.branch || this.defaultBranch;
    return { repo: this.repo, ...(branch && { branch }), rev: this.options.revision || 'HEAD' };
  }

  readonly fetch: Source['fetch'] = (options) => this.queue.fetch(options);

  async close(): Promise<void> {
    await this.queue.close();
    this.project?.close();
  }

  private async load(commit: string | undefined, signal: AbortSignal): Promise<Snapshot> {
    if (commit !== undefined && !isObjectId(commit))
      throw new Error(`"${commit}" is not a full commit hash.`);
    this.project ??= new Project(parseAddress(this.options.repo), {
      limits: this.limits,
      openRepository: (address, mountPath) => Promise.resolve(this.openRepository(address, mountPath)),
    });
    const wanted = commit === undefined ? wantedBy(this.options) : { commit: commit.toLowerCase() };
    const checkout = await this.project.checkOut(wanted, signal);
    this.defaultBranch = checkout.branch ?? this.defaultBranch;
    if (checkout.commit !== this.last?.commit) this.last = this.snapshotOf(checkout);
    return this.last;
  }

  private snapshotOf({ commit, files, objects, stores }: Checkout): Snapshot {
    const read = (file: SourceFile): Promise<Uint8Array> => {
      try {
        const store = stores.length > 1 ? stores.find((each) => each.has(file.id)) : undefined;
        return Promise.resolve((store ?? objects).read(file.id).content);
      } catch (error) {
        this.last = undefined;
        this.project?.reset();
        const message = `Cannot read ${file.path} of ${this.repo}: ${messageOf(error)} It will be fetched again.`;
        return Promise.reject(new KnvError(2004, message, { cause: error }));
      }
    };
    return { commit, files, commitObject: objects.read(commit).content, read };
  }

  private openRepository(address: GitAddress, mountPath: string): Repository {
    const { allowLocal, cacheDir, connection, credentials, depth } = this.options;
    if (address.kind === 'local') {
      if (allowLocal) return new LocalRepository(address.path);
      throw new Error('A path on this machine is not allowed here. Use an https:// or SSH address.');
    }
    if (address.kind === 'ssh') throw new Error('SSH is not supported. Use an https:// address.');
    const key = JSON.stringify([this.repo, wantedBy(this.options), mountPath, address]);
    const directory = path.join(cacheDir, 'git', createHash('sha256').update(key).digest('hex').slice(0, 32));
    const transport = new HttpTransport(address, connection, credentials);
    return new RemoteRepository({ transport, cache: new PackCache(directory), limits: this.limits, depth });
  }
}

/** Nothing is contacted, and nothing can fail, before the first fetch. */
export function openGitSource(options: GitSourceOptions): Source {
  return new GitSource(options);
}
