import type { StringMap } from '../../../pkg/api/object.js';
import { isWellPlaced, type SyncRef } from '../../../pkg/api/sync-ref.js';
import { reconcilerName, reconcilerUser, type SyncSpec } from '../../../pkg/api/sync-spec.js';
import { valueAt } from '../../../pkg/json/json.js';
import type { KubeClient } from '../../../pkg/kube/client.js';
import { RESOURCE_GROUPS } from '../../../pkg/kube/resource-type.js';
import { sleep } from '../../../pkg/time/wait.js';
import type { Informers } from '../informers.js';
import { stallingAs } from '../stall.js';
import { Accounts } from './account.js';
import { bindRoles, unbindRoles } from './role-refs.js';
import { SharedBindings, type SharedBinding } from './shared-bindings.js';

const AUTHORIZER_PAUSES_MS = [10, 50, 250, 1000, 2000];

function shared(name: string, role: string, namespace?: string): SharedBinding {
  const prefix = 'configsync.gke.io:';
  const roleName = role === 'cluster-admin' ? role : prefix + role;
  return { name: prefix + name, role: { kind: 'ClusterRole', name: roleName, namespace } };
}

const ROOT_ADMIN = shared('root-reconciler', 'cluster-admin');
const ROOT_BASE = shared('root-reconciler-base', 'root-reconciler');

/** Those that a sync of its kind can be in. */
function sharedBindingsOf({ kind, namespace }: SyncRef): SharedBinding[] {
  if (kind === 'RootSync') return [ROOT_ADMIN, ROOT_BASE];
  const clusterScope = 'ns-reconciler:cluster-scope';
  return [shared('ns-reconciler', 'ns-reconciler', namespace), shared(clusterScope, clusterScope)];
}

/** A tenant can make any number of RepoSyncs, so those of a namespace have one share of the requests. */
function partyOf({ kind, namespace, name }: SyncRef): string {
  return `${kind} ${kind === 'RootSync' ? name : namespace}`;
}

/** Who each sync is to the API server, and what it is granted. The names are those of Config Sync. */
export class Identities {
  readonly accounts: Accounts;
  private readonly sharedBindings: SharedBindings;

  constructor(
    private readonly client: KubeClient,
    private readonly informers: Informers,
  ) {
    this.accounts = new Accounts(client, informers);
    this.sharedBindings = new SharedBindings(client, informers);
  }

  /** Makes every request as the sync's account. */
  clientOf(sync: SyncRef): KubeClient {
    return this.client.with({
      impersonate: reconcilerUser(sync),
      party: partyOf(sync),
      hasLongWatches: true,
    });
  }

  /** For the controller's own writes about a sync. A webhook in its namespace can make these hang too. */
  clientAbout(sync: SyncRef): KubeClient {
    return this.client.with({ party: `about ${partyOf(sync)}` });
  }

  /** `notes` become annotations of the account. */
  async establish({ sync, source, roleRefs }: SyncSpec, notes?: StringMap): Promise<void> {
    const account = reconcilerName(sync);
    await stallingAs('ServiceAccount', this.accounts.acquire(sync, source.gcpServiceAccountEmail, notes));
    const unwanted = roleRefs.length > 0 ? ROOT_ADMIN : ROOT_BASE;
    let isNew = false;
    for (const binding of sharedBindingsOf(sync)) {
      const isWanted = binding !== unwanted;
      if ((await this.sharedBindings.set(binding, account, isWanted)) && isWanted) isNew = true;
    }
    if (sync.kind === 'RootSync' && (await bindRoles(this.client, this.informers, sync, roleRefs)))
      isNew = true;
    if (isNew) await this.awaitAuthorizer(sync);
  }

  /** The account goes last: while it is there, a controller knows that there may be rights to take away. */
  async remove(sync: SyncRef): Promise<void> {
    if (!isWellPlaced(sync)) return;
    const isNameTaken = await this.accounts.belongsToAnother(sync);
    for (const binding of sharedBindingsOf(sync)) {
      // A namesake is in another namespace, so only the cluster-wide subject is its as well.
      if (binding.role.namespace || !isNameTaken)
        await this.sharedBindings.leave(binding, reconcilerName(sync));
    }
    if (sync.kind === 'RootSync') await unbindRoles(this.client, sync);
    await stallingAs('ServiceAccount', this.accounts.delete(sync));
  }

  /** The server learns of a new binding through a watch. A sync that started sooner would begin with an error. */
  private async awaitAuthorizer(sync: SyncRef): Promise<void> {
    const { group, plural: resource } = RESOURCE_GROUPS;
    const spec = { resourceAttributes: { group, resource, namespace: sync.namespace, verb: 'create' } };
    const body = { apiVersion: 'authorization.k8s.io/v1', kind: 'SelfSubjectAccessReview', spec };
    for (const pauseMs of AUTHORIZER_PAUSES_MS) {
      const path = '/apis/authorization.k8s.io/v1/selfsubjectaccessreviews';
      const review = await this.clientOf(sync).request(path, { method: 'POST', body });
      if (valueAt(review, 'status', 'allowed') === true) return;
      await sleep(pauseMs);
    }
  }
}
