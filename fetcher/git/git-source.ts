import { createHash } from 'node:crypto';
import path from 'node:path';
import { KnvError, messageOf } from '../../pkg/errors/knv-error.js';
import type { ConnectionOptions } from '../../pkg/http/client.js';
import { withoutCredentials } from '../../pkg/secrets/redact.js';
import type { Snapshot, SourceContext, SourceFile } from '../../pkg/snapshot/snapshot.js';
import { FetchQueue } from '../fetch-queue.js';
import { DEFAULT_LIMITS, type SourceLimits } from '../limits.js';
import type { HttpCredentials } from '../login.js';
import type { Source } from '../source.js';
import {
  displayAddress,
  parseAddress,
  tryParseAddress,
  type GitAddress,
  type HttpAddress,
  type SshAddress,
} from './address.js';
import { HttpTransport } from './http-transport.js';
import { LocalRepository } from './local-repository.js';
import { isObjectId } from './objects.js';
import { PackCache } from './pack-cache.js';
import { Project, type Checkout } from './project.js';
import { RemoteRepository } from './remote-repository.js';
import type { Repository, Wanted } from './repository.js';
import type { SshOptions } from './ssh/connect.js';
import type { Transport } from './transport.js';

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
  readonly ssh?: SshOptions;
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

  get warnings(): string[] {
    const { repo, ssh } = this.options;
    if (!ssh || ssh.knownHosts !== undefined || tryParseAddress(repo)?.kind !== 'ssh') return [];
    return [
      `The SSH host key of ${this.repo} is not verified. Give known_hosts in the Secret, or --known-hosts.`,
    ];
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
      openRepository: (address, mountPath) => this.openRepository(address, mountPath),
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

  private async openRepository(address: GitAddress, mountPath: string): Promise<Repository> {
    const { allowLocal, cacheDir, depth } = this.options;
    if (address.kind === 'local') {
      if (allowLocal) return new LocalRepository(address.path);
      throw new Error('A path on this machine is not allowed here. Use an https:// or SSH address.');
    }
    // All revisions share one place, so that moving from tag to tag does not fill the disk.
    const key = JSON.stringify([this.repo, this.options.branch, mountPath]);
    const directory = path.join(cacheDir, 'git', createHash('sha256').update(key).digest('hex').slice(0, 32));
    const transport = await this.openTransport(address);
    return new RemoteRepository({ transport, cache: new PackCache(directory), limits: this.limits, depth });
  }

  private async openTransport(address: HttpAddress | SshAddress): Promise<Transport> {
    const { connection, credentials, ssh } = this.options;
    if (address.kind === 'http') return new HttpTransport(address, connection, credentials);
    if (!ssh) throw new Error('An SSH address needs a key. Set auth to ssh, or use an https:// address.');
    const { SshTransport } = await import('./ssh/ssh-transport.js');
    return new SshTransport(address, ssh, connection?.silenceMs);
  }
}

/** Nothing is contacted, and nothing can fail, before the first fetch. */
export function openGitSource(options: GitSourceOptions): Source {
  return new GitSource(options);
}
