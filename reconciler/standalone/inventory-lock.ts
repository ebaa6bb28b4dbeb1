import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { newGroup } from '../../applier/inventory/resource-group.js';
import type { KubeObject } from '../../pkg/api/object.js';
import type { SyncRef } from '../../pkg/api/sync-ref.js';
import { SharedTask } from '../../pkg/async/shared-task.js';
import { codeOf } from '../../pkg/errors/knv-error.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { Informer } from '../../pkg/kube/informer.js';
import { RESOURCE_GROUPS } from '../../pkg/kube/resource-type.js';
import { sleep } from '../../pkg/time/wait.js';
import { NameTakenError } from './name-guards.js';

/** `<host> <pid> <random>` of the last process that wrote, with ` done` once it has ended. */
const HOLDER = 'syncline/holder';
/** Set by a newcomer. A holder that is alive removes it. */
const CHALLENGE = 'syncline/challenge';
const DONE = ' done';
const ANSWER_PATIENCE_MS = 10_000;
const ANSWER_CHECK_MS = 100;

const holderOf = (inventory: KubeObject | undefined): string | undefined =>
  inventory?.metadata.annotations?.[HOLDER];

/**
 * Keeps two `nomos sync` processes from writing under one name: each would undo the other, and could drop from the
 * inventory an object that the other has just created.
 *
 * A Lease would need renewing, and rights that a tenant may lack. This lock is an annotation of the inventory that is
 * set before the first write, so a process with nothing to do writes nothing. A holder is asked whether it is alive
 * only when another process comes.
 */
export class InventoryLock {
  /** Resolves if another process has taken the name since `check` passed. */
  readonly lost: Promise<NameTakenError>;
  private readonly id = `${hostname()} ${process.pid} ${randomBytes(4).toString('hex')}`;
  private readonly acquiring = new SharedTask(() => this.take(), { resultMs: Infinity, failureMs: 0 });
  private state:
    | { readonly is: 'unchecked' }
    | { readonly is: 'free' | 'held'; readonly predecessor: string | undefined; readonly informer: Informer }
    | { readonly is: 'lost'; readonly error: NameTakenError } = { is: 'unchecked' };
  private onLost: (error: NameTakenError) => void = () => undefined;

  constructor(
    private readonly client: KubeClient,
    private readonly sync: SyncRef,
  ) {
    this.lost = new Promise((resolve) => (this.onLost = resolve));
  }

  /** Throws a NameTakenError if the process that last wrote still runs. */
  async check(): Promise<void> {
    if (this.state.is !== 'unchecked') return;
    const holder = holderOf(await this.read());
    if (holder !== undefined && !hasEnded(holder) && (await this.answers(holder))) throw this.takenBy(holder);
    const { namespace, name } = this.sync;
    const selection = { namespace, fieldSelector: `metadata.name=${name}`, metadataOnly: true };
    const informer = new Informer(this.client, RESOURCE_GROUPS, selection, {
      onChange: (after) => this.observe(after),
    });
    this.state = { is: 'free', predecessor: holder, informer };
  }

  /** To be awaited before each write. */
  async acquire(): Promise<void> {
    if (this.state.is === 'free') await this.acquiring.run();
    if (this.state.is === 'lost') throw this.state.error;
  }

  /** If this fails, the next process finds out by itself that we have gone. */
  async release(): Promise<void> {
    const { state } = this;
    if ('informer' in state) state.informer.stop();
    if (state.is !== 'held') return;
    try {
      const inventory = await this.read();
      if (inventory && holderOf(inventory) === this.id)
        await this.annotate(inventory, { [HOLDER]: this.id + DONE });
    } catch {
      return;
    }
  }

  private async take(): Promise<void> {
    for (;;) {
      const inventory = await this.read();
      this.observe(inventory);
      if (this.state.is !== 'free') return;
      try {
        if (inventory) await this.annotate(inventory, { [HOLDER]: this.id, [CHALLENGE]: null });
        else await this.create();
        this.markHeld();
        return;
      } catch (error) {
        if (!hasStatus(error, 409)) throw error;
      }
    }
  }

  private markHeld(): void {
    if (this.state.is === 'free') this.state = { ...this.state, is: 'held' };
  }

  private observe(inventory: KubeObject | undefined): void {
    const { state } = this;
    const holder = holderOf(inventory);
    if (!inventory || holder === undefined || !('informer' in state)) return;
    if (holder === this.id) {
      if (inventory.metadata.annotations?.[CHALLENGE]) void this.answer();
    } else if (holder.replace(DONE, '') !== state.predecessor?.replace(DONE, '')) {
      state.informer.stop();
      this.state = { is: 'lost', error: this.takenBy(holder) };
      this.onLost(this.state.error);
    }
  }

  private async answers(holder: string): Promise<boolean> {
    await this.annotate(undefined, { [CHALLENGE]: this.id });
    for (const deadline = performance.now() + ANSWER_PATIENCE_MS; performance.now() < deadline;) {
      await sleep(ANSWER_CHECK_MS);
      const inventory = await this.read();
      if (!inventory || holderOf(inventory) === holder + DONE) return false;
      if (!inventory.metadata.annotations?.[CHALLENGE]) return true;
    }
    return false;
  }

  /** If it fails, the newcomer takes over, and we stop when we see that. */
  private answer(): Promise<void> {
    return this.annotate(undefined, { [CHALLENGE]: null }).catch(() => undefined);
  }

  private read(): Promise<KubeObject | undefined> {
    return this.client.find(RESOURCE_GROUPS, this.sync, { metadataOnly: true });
  }

  private async create(): Promise<void> {
    const group = newGroup(this.sync, this.sync.name);
    const annotations = { ...group.metadata.annotations, [HOLDER]: this.id };
    await this.client.create(RESOURCE_GROUPS, {
      ...group,
      metadata: { ...group.metadata, annotations },
      spec: {},
    });
  }

  /** Conditional on `seen`, if that is given. */
  private async annotate(
    seen: KubeObject | undefined,
    annotations: Record<string, string | null>,
  ): Promise<void> {
    const metadata = { resourceVersion: seen?.metadata.resourceVersion, annotations };
    try {
      await this.client.patch(RESOURCE_GROUPS, this.sync, { metadata }, { metadataOnly: true });
    } catch (error) {
      // The inventory itself is written by update, so a role may allow only that.
      const whole = hasStatus(error, 403) && (await this.client.get(RESOURCE_GROUPS, this.sync));
      if (!whole) throw error;
      const all = Object.entries({ ...whole.metadata.annotations, ...annotations });
      whole.metadata.annotations = Object.fromEntries(
        all.filter((entry): entry is [string, string] => entry[1] !== null),
      );
      whole.metadata.resourceVersion = metadata.resourceVersion ?? whole.metadata.resourceVersion;
      await this.client.replace(RESOURCE_GROUPS, whole, { metadataOnly: true });
    }
  }

  private takenBy(holder: string): NameTakenError {
    const [host = '', pid = ''] = holder.split(' ');
    return new NameTakenError(
      `Another nomos sync (process ${pid} on ${host}) is using the name "${this.sync.name}", and two would undo each other's work. Stop one of them, or give this one another --name.`,
    );
  }
}

/** A process on this host that was killed need not be waited for. If we are mistaken, it stops when we take the lock. */
function hasEnded(holder: string): boolean {
  const [host, pid] = holder.split(' ');
  if (holder.endsWith(DONE)) return true;
  if (host !== hostname() || !/^[1-9]\d*$/.test(pid ?? '')) return false;
  try {
    // Signal 0 only asks whether the process exists. One with our own id ran in this container before its restart.
    return Number(pid) === process.pid || !process.kill(Number(pid), 0);
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}
