import type { SyncRef } from '../../pkg/api/sync-ref.js';
import { messageOf } from '../../pkg/errors/knv-error.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { Logger } from '../../pkg/log/logger.js';
import { Chore } from './chore.js';
import type { Context } from './context.js';
import { ManagedSync } from './managed-sync.js';
import type { Claims } from './replicas/claims.js';
import type { Membership } from './replicas/membership.js';
import { typeOfSync } from './supporting.js';

export interface Roster {
  readonly membership: Membership;
  readonly claims: Claims;
  /** Nothing is left of this name. */
  readonly onFinished: (sync: SyncRef) => void;
}

/** Looks after one name of a sync: claims it while it falls to this replica, and runs the object that bears it. */
export class Worker {
  managed: ManagedSync | undefined;
  private isClaimed = false;
  private readonly log: Logger;
  private readonly chore = new Chore(
    () => this.measuredStep(),
    (error) => this.log[hasStatus(error, 409) ? 'debug' : 'warn'](messageOf(error)),
  );

  constructor(
    readonly sync: SyncRef,
    private readonly context: Context,
    private readonly roster: Roster,
  ) {
    this.log = context.log.child({ sync: `${sync.namespace}/${sync.name}` });
  }

  wake(): void {
    this.chore.request();
  }

  /** The claim stays, and lapses with this replica's Lease. */
  async stop(): Promise<void> {
    await this.chore.stop();
    await this.drop();
  }

  private async measuredStep(): Promise<void> {
    await this.context.metrics.timeReconcile(this.step());
    const { sync, roster } = this;
    if (!this.isClaimed && !this.hasWork && !roster.claims.exists(sync)) roster.onFinished(sync);
  }

  /** An account that has outlived its sync is work too. */
  private get hasWork(): boolean {
    const { view, identities } = this.context;
    return Boolean(this.managed ?? view.sync(this.sync)) || identities.accounts.seemsToExist(this.sync);
  }

  private async step(): Promise<void> {
    const { sync, context } = this;
    const { membership, claims } = this.roster;
    if (!membership.isOurs(sync)) return this.giveUp();
    const seen = context.view.sync(sync);
    if (!this.isClaimed || !claims.seemsOurs(sync))
      this.isClaimed = await claims.take(sync, { mayCreate: this.hasWork });
    if (!this.isClaimed) return this.drop();

    // The watch may be behind the replica that had the sync before, so only the server says what begins or ends.
    const uid = this.managed?.object.current.metadata.uid;
    const object =
      seen && seen.metadata.uid === uid ? seen : await context.client.get(typeOfSync(sync), sync);
    if (object?.metadata.uid !== uid) await this.drop();
    if (!object) {
      // It may have gone before it had finalizers, or lost them by hand. Its account must not keep its rights.
      await context.identities.remove(sync);
      return this.giveUp();
    }
    if (!this.managed) this.log.info('claimed');
    this.managed ??= new ManagedSync(context, object, this.log, (delayMs) => this.chore.request(delayMs));
    this.managed.object.observe(object);
    await this.managed.reconcile();
  }

  private async giveUp(): Promise<void> {
    await this.drop();
    if (this.isClaimed || this.roster.claims.seemsOurs(this.sync))
      await this.roster.claims.release(this.sync);
    this.isClaimed = false;
  }

  private async drop(): Promise<void> {
    await this.managed?.stop();
    this.managed = undefined;
  }
}
