import { SYSTEM_NAMESPACE } from '../../../pkg/api/metadata.js';
import type { KubeObject, StringMap } from '../../../pkg/api/object.js';
import { describeSync, isSameSync, isWellPlaced, type SyncRef } from '../../../pkg/api/sync-ref.js';
import { reconcilerName, syncRefOf } from '../../../pkg/api/sync-spec.js';
import { KnvError } from '../../../pkg/errors/knv-error.js';
import { stringAt } from '../../../pkg/json/json.js';
import type { KubeClient } from '../../../pkg/kube/client.js';
import { objectPath, SERVICE_ACCOUNTS, type ObjectName } from '../../../pkg/kube/resource-type.js';
import { typeOfSync } from '../../../pkg/kube/syncs.js';
import type { Informers } from '../informers.js';
import { AS_MANAGER, hasAll, newObject, syncLabels, syncOfLabels } from '../own-objects.js';
import { Stall } from '../stall.js';

const GOOGLE_ACCOUNT = 'iam.gke.io/gcp-service-account';
const TOKEN_SECONDS = 600;

/** Two syncs can come to the same account name, and the account's labels say whose it is. */
export class AccountTaken extends Stall {
  constructor(sync: SyncRef, owner: SyncRef) {
    const message = `This sync's ServiceAccount would be ${reconcilerName(sync)}, which is that of ${describeSync(owner)}. Give this sync another name.`;
    super('Validation', new KnvError(1061, message));
  }
}

export function accountName(sync: SyncRef): ObjectName {
  return { namespace: SYSTEM_NAMESPACE, name: reconcilerName(sync) };
}

/** The syncs' ServiceAccounts. */
export class Accounts {
  constructor(
    private readonly client: KubeClient,
    private readonly informers: Informers,
  ) {}

  /** Makes the account exist and be this sync's, or throws AccountTaken. */
  async acquire(sync: SyncRef, googleAccount?: string, notes?: StringMap): Promise<void> {
    const annotations: StringMap = { ...notes, ...(googleAccount && { [GOOGLE_ACCOUNT]: googleAccount }) };
    const wanted = newObject(SERVICE_ACCOUNTS, {
      ...accountName(sync),
      labels: syncLabels(sync),
      annotations,
    });
    const { labels = {} } = wanted.metadata;
    const isRight = (account: KubeObject | undefined): boolean =>
      hasAll(account?.metadata.labels, labels) && hasAll(account?.metadata.annotations, annotations);
    if (isRight(this.informers.accounts.get(accountName(sync)))) return;

    const live = await this.client.get(SERVICE_ACCOUNTS, accountName(sync));
    if (isRight(live)) return;
    const owner = (await this.livingOwner(live)) ?? this.firstComer(sync);
    if (owner && !isSameSync(sync, owner)) throw new AccountTaken(sync, owner);
    if (!live) {
      await this.client.create(SERVICE_ACCOUNTS, wanted, AS_MANAGER);
      return;
    }
    const metadata = { labels, annotations, resourceVersion: live.metadata.resourceVersion };
    await this.client.patch(SERVICE_ACCOUNTS, accountName(sync), { metadata }, AS_MANAGER);
  }

  /** Whether our watch knows of an account that `delete` would have to delete. */
  seemsToExist(sync: SyncRef): boolean {
    const { labels, deletionTimestamp } = this.informers.accounts.get(accountName(sync))?.metadata ?? {};
    return !deletionTimestamp && isWellPlaced(sync) && isSameSync(sync, syncOfLabels(labels));
  }

  async belongsToAnother(sync: SyncRef): Promise<boolean> {
    const account = await this.client.get(SERVICE_ACCOUNTS, accountName(sync));
    const owner = syncOfLabels(account?.metadata.labels);
    return owner !== undefined && !isSameSync(sync, owner);
  }

  async delete(sync: SyncRef): Promise<void> {
    const { metadata } = (await this.client.get(SERVICE_ACCOUNTS, accountName(sync))) ?? {};
    if (!metadata || !isSameSync(sync, syncOfLabels(metadata.labels))) return;
    const preconditions = { resourceVersion: metadata.resourceVersion };
    await this.client.delete(SERVICE_ACCOUNTS, metadata, { preconditions });
  }

  /** For a cloud that takes the sync's account as proof of who it is. */
  async token(sync: SyncRef, audience: string): Promise<string> {
    const spec = { audiences: [audience], expirationSeconds: TOKEN_SECONDS };
    const body = { apiVersion: 'authentication.k8s.io/v1', kind: 'TokenRequest', spec };
    const path = objectPath(SERVICE_ACCOUNTS, accountName(sync), 'token');
    return stringAt(await this.client.request(path, { method: 'POST', body }), 'status', 'token') ?? '';
  }

  private async livingOwner(account: KubeObject | undefined): Promise<SyncRef | undefined> {
    const owner = syncOfLabels(account?.metadata.labels);
    return owner && (await this.client.get(typeOfSync(owner), owner, { metadataOnly: true })) && owner;
  }

  private firstComer(sync: SyncRef): SyncRef | undefined {
    const ageOf = ({ metadata }: KubeObject): string =>
      `${metadata.creationTimestamp ?? ''} ${metadata.uid ?? ''}`;
    return this.informers
      .syncsNamed(reconcilerName(sync))
      .sort((a, b) => ageOf(a).localeCompare(ageOf(b)))
      .map(syncRefOf)
      .find(isWellPlaced);
  }
}
