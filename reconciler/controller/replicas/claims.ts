import type { KubeObject } from '../../../pkg/api/object.js';
import { syncKey, type SyncRef } from '../../../pkg/api/sync-ref.js';
import { stringAt } from '../../../pkg/json/json.js';
import { digestJson } from '../../../pkg/json/text.js';
import type { KubeClient } from '../../../pkg/kube/client.js';
import type { Informer } from '../../../pkg/kube/informer.js';
import { LEASES, type ObjectName } from '../../../pkg/kube/resource-type.js';
import { AS_MANAGER, newObject, syncLabels } from '../own-objects.js';
import type { Membership } from './membership.js';
import { leaseName } from './replica-lease.js';

/** On a claim. Any replica gives it a new value to make the holder look for a new commit. */
export const POLL_REQUESTED = 'syncline/poll-requested';

export function claimName(sync: SyncRef): ObjectName {
  return leaseName(`syncline-claim-${digestJson(syncKey(sync)).slice(0, 24)}`);
}

function holderOf(claim: KubeObject | undefined): string | undefined {
  return stringAt(claim, 'spec', 'holderIdentity') || undefined;
}

/**
 * A replica runs a sync only while it holds the sync's claim: a Lease that names the replica's own.
 * A claim is never renewed. It is good for as long as its holder lives.
 */
export class Claims {
  /** Those that the server has confirmed, which our informer may not show yet. */
  private readonly taken = new Set<string>();

  constructor(
    private readonly client: KubeClient,
    private readonly leases: Informer,
    private readonly membership: Membership,
    private readonly replica: string,
  ) {}

  /** False while another replica holds it. Without `mayCreate`, also if there is no claim to take. */
  async take(sync: SyncRef, { mayCreate }: { mayCreate: boolean }): Promise<boolean> {
    if (this.taken.has(syncKey(sync)) && this.seemsOurs(sync)) return true;
    const isOurs = await this.acquire(sync, mayCreate);
    this.taken[isOurs ? 'add' : 'delete'](syncKey(sync));
    return isOurs;
  }

  async release(sync: SyncRef): Promise<void> {
    if (!this.taken.has(syncKey(sync)) && !this.seemsOurs(sync)) return;
    const claim = await this.client.get(LEASES, claimName(sync));
    const preconditions = { resourceVersion: claim?.metadata.resourceVersion };
    if (holderOf(claim) === this.replica)
      await this.client.delete(LEASES, claimName(sync), { preconditions });
    this.taken.delete(syncKey(sync));
  }

  private seemsOurs(sync: SyncRef): boolean {
    return holderOf(this.leases.get(claimName(sync))) === this.replica;
  }

  private async acquire(sync: SyncRef, mayCreate: boolean): Promise<boolean> {
    const claim = await this.client.get(LEASES, claimName(sync));
    const holder = holderOf(claim);
    if (holder === this.replica) return true;
    if (holder ? await this.membership.isAlive(holder) : !claim && !mayCreate) return false;
    const { resourceVersion } = claim?.metadata ?? {};
    const metadata = { ...claimName(sync), annotations: syncLabels(sync), resourceVersion };
    const ours = newObject(LEASES, metadata, { spec: { holderIdentity: this.replica } });
    await (claim
      ? this.client.replace(LEASES, ours, AS_MANAGER)
      : this.client.create(LEASES, ours, AS_MANAGER));
    return true;
  }
}
