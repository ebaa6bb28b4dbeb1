import type { KubeObject } from '../../../pkg/api/object.js';
import type { SyncRef } from '../../../pkg/api/sync-ref.js';
import { stringAt } from '../../../pkg/json/json.js';
import { digestJson } from '../../../pkg/json/text.js';
import type { KubeClient } from '../../../pkg/kube/client.js';
import type { Mirror } from '../../../pkg/kube/mirror.js';
import { LEASES, type ObjectName } from '../../../pkg/kube/resource-type.js';
import { AS_MANAGER, marksOf, newObject, syncKey } from '../supporting.js';
import type { Membership } from './membership.js';
import { leaseName } from './term.js';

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
  constructor(
    private readonly client: KubeClient,
    private readonly leases: Mirror,
    private readonly membership: Membership,
    private readonly replica: string,
  ) {}

  exists(sync: SyncRef): boolean {
    return this.leases.get(claimName(sync)) !== undefined;
  }

  /** As far as our watch knows. */
  seemsOurs(sync: SyncRef): boolean {
    return holderOf(this.leases.get(claimName(sync))) === this.replica;
  }

  /** False while another replica holds it. Without `mayCreate`, also if there is no claim to take. */
  async take(sync: SyncRef, { mayCreate }: { mayCreate: boolean }): Promise<boolean> {
    const claim = await this.client.get(LEASES, claimName(sync));
    const holder = holderOf(claim);
    if (holder === this.replica) return true;
    if (holder ? await this.membership.isAlive(holder) : !claim && !mayCreate) return false;
    const { resourceVersion } = claim?.metadata ?? {};
    const metadata = { ...claimName(sync), annotations: marksOf(sync), resourceVersion };
    const ours = newObject(LEASES, metadata, { spec: { holderIdentity: this.replica } });
    await (claim
      ? this.client.replace(LEASES, ours, AS_MANAGER)
      : this.client.create(LEASES, ours, AS_MANAGER));
    return true;
  }

  async release(sync: SyncRef): Promise<void> {
    const claim = await this.client.get(LEASES, claimName(sync));
    if (!claim || holderOf(claim) !== this.replica) return;
    const { resourceVersion } = claim.metadata;
    await this.client.delete(LEASES, claimName(sync), { preconditions: { resourceVersion } });
  }
}
