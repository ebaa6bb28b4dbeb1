import { createHash } from 'node:crypto';
import type { KubeObject } from '../../../pkg/api/object.js';
import { syncKey, type SyncRef } from '../../../pkg/api/sync-ref.js';
import { messageOf } from '../../../pkg/errors/knv-error.js';
import { numberAt } from '../../../pkg/json/json.js';
import { hasStatus } from '../../../pkg/kube/api-error.js';
import type { KubeClient } from '../../../pkg/kube/client.js';
import { LEASES } from '../../../pkg/kube/resource-type.js';
import type { Logger } from '../../../pkg/log/logger.js';
import { leaseName, type ReplicaLease } from './replica-lease.js';

const CHECK_EVERY_MS = 500;
const EVICTION_RETRY_MS = 2000;

interface Member {
  readonly lease: KubeObject;
  /** By our own clock, so that no two machines need agree on the time. */
  changedAt: number;
}

/** The other replicas: which of us a sync belongs to, and who has died. */
export class Membership {
  private readonly others = new Map<string, Member>();
  private readonly timer = setInterval(() => this.evictSilent(), CHECK_EVERY_MS);

  constructor(
    private readonly client: KubeClient,
    private readonly ownLease: ReplicaLease,
    private readonly log: Logger,
  ) {}

  /** Takes in a replica's Lease, and says whether one has come or gone. */
  observe(id: string, lease: KubeObject | undefined): boolean {
    if (id === this.ownLease.id) {
      if (!lease) this.ownLease.end();
      return false;
    }
    const wasKnown = this.others.has(id);
    if (lease) this.others.set(id, { lease, changedAt: performance.now() });
    else this.others.delete(id);
    return wasKnown !== this.others.has(id);
  }

  /** By rendezvous hashing: all replicas agree, and few syncs move when one comes or goes. */
  isOurs(sync: SyncRef): boolean {
    const weightOf = (id: string): string =>
      createHash('sha256')
        .update(`${id} ${syncKey(sync)}`)
        .digest('hex');
    return [...this.others.keys()].every((id) => weightOf(id) < weightOf(this.ownLease.id));
  }

  /** Only the server's word counts for a death, since our watch may be behind. */
  async isAlive(id: string): Promise<boolean> {
    return this.others.has(id) || (await this.client.get(LEASES, leaseName(id))) !== undefined;
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private evictSilent(): void {
    for (const [id, member] of this.others) {
      // While we could not reach the server, the others probably could not either.
      const silentMs = Math.min(performance.now() - member.changedAt, this.ownLease.unbrokenMs);
      if (silentMs < (numberAt(member.lease, 'spec', 'leaseDurationSeconds') ?? 0) * 1000) continue;
      member.changedAt = performance.now() - silentMs + EVICTION_RETRY_MS;
      const preconditions = { resourceVersion: member.lease.metadata.resourceVersion };
      this.client.delete(LEASES, leaseName(id), { preconditions }).then(
        () => this.log.warn({ replica: id }, 'a replica has gone silent, and its syncs are shared out'),
        (error: unknown) => {
          if (!hasStatus(error, 409)) this.log.warn(`Cannot delete the Lease ${id}: ${messageOf(error)}`);
        },
      );
    }
  }
}
