import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { SYSTEM_NAMESPACE } from '../../../pkg/api/metadata.js';
import { messageOf } from '../../../pkg/errors/knv-error.js';
import { ConnectionError, hasStatus } from '../../../pkg/kube/api-error.js';
import type { KubeClient } from '../../../pkg/kube/client.js';
import { LEASES, type ObjectName } from '../../../pkg/kube/resource-type.js';
import type { Logger } from '../../../pkg/log/logger.js';
import { sleep } from '../../../pkg/time/wait.js';
import { AS_MANAGER, newObject } from '../own-objects.js';

export const REPLICA_PREFIX = 'syncline-replica-';

/** These are shares of the Lease's duration. What the write window leaves over is for requests in flight. */
const RENEWAL_SHARE = 0.25;
const WRITE_WINDOW_SHARE = 0.6;
const RETRY_SHARE = 0.05;

export function leaseName(name: string): ObjectName {
  return { namespace: SYSTEM_NAMESPACE, name };
}

function microTime(): string {
  return new Date().toISOString().replace('Z', '000Z');
}

/**
 * The Lease that shows a replica to be alive. Other replicas delete a Lease that has not changed for its duration,
 * and no name is used twice. So a renewal that succeeds proves that no other replica has taken over this one's syncs.
 */
export class ReplicaLease {
  /** The Lease's name. */
  readonly id = REPLICA_PREFIX + randomBytes(6).toString('hex');
  private readonly ending = new AbortController();
  private writesUntil = 0;
  private unbrokenSince = 0;

  private constructor(
    private readonly client: KubeClient,
    private readonly durationMs: number,
    private readonly log: Logger,
  ) {}

  static async begin(client: KubeClient, durationMs: number, log: Logger): Promise<ReplicaLease> {
    const lease = new ReplicaLease(client.with({ timeoutMs: durationMs * RENEWAL_SHARE }), durationMs, log);
    const spec = {
      holderIdentity: hostname(),
      leaseDurationSeconds: Math.ceil(durationMs / 1000),
      renewTime: microTime(),
    };
    await lease.extendBy(() =>
      client.create(LEASES, newObject(LEASES, { ...leaseName(lease.id) }, { spec }), AS_MANAGER),
    );
    void lease.keepRenewing();
    return lease;
  }

  /** Aborts when the Lease is lost or given up. */
  get signal(): AbortSignal {
    return this.ending.signal;
  }

  get mayWrite(): boolean {
    return performance.now() < this.writesUntil && !this.signal.aborted;
  }

  /** For how long renewals have been succeeding. */
  get unbrokenMs(): number {
    return this.mayWrite ? performance.now() - this.unbrokenSince : 0;
  }

  /** A client that writes only while nobody can have taken over. */
  fence(client: KubeClient): KubeClient {
    return client.with({
      beforeWrite: () => {
        if (!this.mayWrite) throw new ConnectionError(client.server, "this replica's Lease is not renewed");
      },
    });
  }

  end(): void {
    this.ending.abort();
  }

  /** Lets the others take over at once. Only for when all of this replica's syncs have stopped. */
  async resign(): Promise<void> {
    this.end();
    await this.client.delete(LEASES, leaseName(this.id)).catch((error: unknown) => {
      this.log.warn(`The Lease ${this.id} is left to expire: ${messageOf(error)}`);
    });
  }

  private async keepRenewing(): Promise<void> {
    const client = this.client.with({ signal: this.signal });
    const renew = (): Promise<unknown> =>
      client.patch(LEASES, leaseName(this.id), { spec: { renewTime: microTime() } }, AS_MANAGER);
    let failure: string | undefined;
    for (;;) {
      await sleep(this.durationMs * (failure === undefined ? RENEWAL_SHARE : RETRY_SHARE), this.signal);
      try {
        await this.extendBy(renew);
        failure = undefined;
      } catch (error) {
        if (hasStatus(error, 404)) this.end();
        if (this.signal.aborted) return;
        if (messageOf(error) !== failure)
          this.log.warn(`Cannot renew the Lease ${this.id}: ${messageOf(error)}`);
        failure = messageOf(error);
      }
    }
  }

  /** Counts from before the request is sent, so that our right to write ends before any other replica deems us dead. */
  private async extendBy(write: () => Promise<unknown>): Promise<void> {
    const sentAt = performance.now();
    await write();
    if (!this.mayWrite) this.unbrokenSince = performance.now();
    this.writesUntil = sentAt + this.durationMs * WRITE_WINDOW_SHARE;
  }
}
