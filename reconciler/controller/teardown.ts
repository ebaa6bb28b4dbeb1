import { Applier } from '../../applier/applier.js';
import { Inventory } from '../../applier/inventory/inventory.js';
import { syncOfGroup } from '../../applier/inventory/resource-group.js';
import { isSameSync, isWellPlaced } from '../../pkg/api/sync-ref.js';
import { deletionPolicyOf, type DeletionPolicy, type SyncSpec } from '../../pkg/api/sync-spec.js';
import type { KnvError } from '../../pkg/errors/knv-error.js';
import { NAMESPACES, RESOURCE_GROUPS } from '../../pkg/kube/resource-type.js';
import { logChange } from '../sync/log.js';
import { recordedOrigin } from '../sync/origin.js';
import type { Context } from './context.js';
import { AccountTaken } from './identity/account.js';
import { isAnothers } from './origin-guards.js';
import { peersOf } from './peers.js';
import type { Outputs } from './pipeline.js';
import { specIfValid } from './request.js';
import { Stall } from './stall.js';
import { Finalizer, type SyncObject } from './sync-object.js';

/** Objects go in thousands, and one reconcile serves all that went within this time. */
const PROGRESS_GATHER_MS = 200;
/** No watch tells us when a namespace begins to terminate. */
const NAMESPACE_CHECK_MS = 3000;

const NO_OBJECTS = { id: 'deleted', context: { repo: '' }, objects: [] };

/** Ends a sync that is being deleted. Each step can be done again, so a restart may come anywhere. */
export class Teardown {
  private readonly object: SyncObject;
  /** Deletes or releases the sync's objects, by the same plan as for a commit that declares nothing. */
  private removal: { readonly applier: Applier; policy?: DeletionPolicy } | undefined;

  constructor(
    private readonly context: Context,
    private readonly outputs: Outputs,
    private readonly requeue: (delayMs: number) => void,
  ) {
    this.object = outputs.object;
  }

  async advance(): Promise<void> {
    const { object } = this;
    const report = (errors: readonly KnvError[]): void =>
      this.outputs.status.update({ removal: { policy: deletionPolicyOf(object.current), errors } });
    try {
      if (object.hasFinalizer(Finalizer.objects) && !(await this.removeObjects())) {
        report(this.removal?.applier.report()?.errors ?? []);
        this.requeue(NAMESPACE_CHECK_MS);
        return;
      }
    } catch (error) {
      const stall = Stall.of(error);
      if (stall) report([stall.error]);
      throw error;
    }
    await this.stop();
    await object.removeFinalizer(Finalizer.objects);
    this.outputs.status.update({ removal: undefined });
    if (!object.hasFinalizer(Finalizer.identity)) return;
    const { client, identities } = this.context;
    if (await this.hasInventory())
      await new Inventory({ sync: object.ref, client, hasStatus: false }).delete();
    await identities.remove(object.ref);
    await object.removeFinalizer(Finalizer.identity);
    this.outputs.log.info('deleted');
  }

  async stop(): Promise<void> {
    await this.removal?.applier.stop();
    this.removal = undefined;
  }

  /** Returns whether there is no more to do. */
  private async removeObjects(): Promise<boolean> {
    if (await this.isNamespaceTerminating()) return true;
    if (!this.removal) {
      const spec = specIfValid(this.object.current);
      if (!(await this.hasInventory()) || !(await this.hasAccount(spec))) return true;
      this.removal = { applier: this.newApplier(spec) };
    }
    // The policy may change on the way, which is how people end a stuck deletion.
    const policy = deletionPolicyOf(this.object.current);
    const { removal } = this;
    if (policy !== removal.policy)
      await removal.applier.submit(NO_OBJECTS, {
        removal: policy === 'Foreground' ? 'delete-all' : 'release',
      });
    removal.policy = policy;
    return removal.applier.inventory.members().length === 0;
  }

  private newApplier(spec: SyncSpec | undefined): Applier {
    const sync = this.object.ref;
    return new Applier({
      sync,
      client: this.context.identities.clientOf(sync).with({ timeoutMs: spec?.apiServerTimeoutMs }),
      findPeers: peersOf(sync, this.context),
      reconcileTimeoutMs: spec?.reconcileTimeoutMs,
      hasStatus: spec?.statusEnabled,
      onChange: (change) => logChange(this.outputs.log, change),
      onProgress: () => this.requeue(PROGRESS_GATHER_MS),
    });
  }

  /** A terminating namespace deletes the objects itself, and may already have deleted the account's RoleBindings. */
  private async isNamespaceTerminating(): Promise<boolean> {
    const { kind, namespace: name } = this.object.ref;
    const namespace = kind === 'RepoSync' && (await this.context.client.get(NAMESPACES, { name }));
    return Boolean(namespace && namespace.metadata.deletionTimestamp);
  }

  /** An inventory that `nomos sync` or an earlier namesake wrote lists objects that this sync must not delete. */
  private async hasInventory(): Promise<boolean> {
    const { ref, current } = this.object;
    const group =
      isWellPlaced(ref) && (await this.context.client.get(RESOURCE_GROUPS, ref, { metadataOnly: true }));
    if (!group) return false;
    return (
      isSameSync(ref, syncOfGroup(group)) &&
      !isAnothers(recordedOrigin(group.metadata.annotations), current.metadata.uid)
    );
  }

  /** An invalid spec does not say which roles to grant, so those that were granted stay. */
  private async hasAccount(spec: SyncSpec | undefined): Promise<boolean> {
    const { identities } = this.context;
    try {
      await (spec ? identities.establish(spec) : identities.accounts.acquire(this.object.ref));
    } catch (error) {
      if (error instanceof AccountTaken) return false;
      // A role's namespace may be gone by now. What the account then cannot do is reported for each object.
      if (!(error instanceof Stall) || error.reason === 'ServiceAccount') throw error;
    }
    return true;
  }
}
