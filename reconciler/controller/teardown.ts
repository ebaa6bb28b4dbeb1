import { Inventory } from '../../applier/inventory/inventory.js';
import { syncOfGroup } from '../../applier/inventory/resource-group.js';
import { deletionPolicyOf, type SyncSpec } from '../../pkg/api/sync-spec.js';
import { NAMESPACES, RESOURCE_GROUPS } from '../../pkg/kube/resource-type.js';
import type { Logger } from '../../pkg/log/logger.js';
import { recordedOrigin } from '../sync/origin.js';
import type { Context } from './context.js';
import { AccountTaken } from './identity/account.js';
import { isAnothers } from './origin-guards.js';
import { Removal } from './removal.js';
import { specIfValid } from './setup.js';
import { Stall } from './stall.js';
import type { Reporter } from './status/reporter.js';
import { isSameSync, isWellPlaced } from './supporting.js';
import { Finalizer, type SyncObject } from './sync-object.js';

/** Progress comes in thousands of steps. */
const PROGRESS_GATHER_MS = 200;
/** No watch tells us when a namespace begins to terminate. */
const NAMESPACE_CHECK_MS = 3000;

/** Ends a sync that is being deleted. Each step can be done again, so a restart may come anywhere. */
export class Teardown {
  private removal: Removal | undefined;

  constructor(
    private readonly context: Context,
    private readonly object: SyncObject,
    private readonly reporter: Reporter,
    private readonly log: Logger,
    private readonly comeBack: (delayMs: number) => void,
  ) {}

  async advance(): Promise<void> {
    const { object } = this;
    if (object.hasFinalizer(Finalizer.objects) && !(await this.reportingly(() => this.removeObjects()))) {
      this.comeBack(NAMESPACE_CHECK_MS);
      return;
    }
    await this.stop();
    await object.removeFinalizer(Finalizer.objects);
    this.reporter.update({ removal: undefined });
    if (!object.hasFinalizer(Finalizer.identity)) return;
    const { client, identities } = this.context;
    if (await this.hasInventory())
      await new Inventory({ sync: object.ref, client, hasStatus: false }).delete();
    await identities.remove(object.ref);
    await object.removeFinalizer(Finalizer.identity);
    this.log.info('deleted');
  }

  async stop(): Promise<void> {
    await this.removal?.stop();
    this.removal = undefined;
  }

  private async reportingly(step: () => Promise<boolean>): Promise<boolean> {
    const policy = deletionPolicyOf(this.object.current);
    try {
      const isDone = await step();
      if (!isDone) this.reporter.update({ removal: { policy, errors: this.removal?.errors ?? [] } });
      return isDone;
    } catch (error) {
      const stall = Stall.of(error);
      if (stall) this.reporter.update({ removal: { policy, errors: [stall.error] } });
      throw error;
    }
  }

  /** Returns whether there is no more to do. */
  private async removeObjects(): Promise<boolean> {
    if (await this.isNamespaceTerminating()) return true;
    if (!this.removal) {
      const spec = specIfValid(this.object.current);
      if (!(await this.hasInventory()) || !(await this.hasAccount(spec))) return true;
      this.removal = new Removal(this.object.ref, spec, this.context, this.log, () =>
        this.comeBack(PROGRESS_GATHER_MS),
      );
    }
    return this.removal.advance(deletionPolicyOf(this.object.current));
  }

  /** Then the objects go anyway, and the account's rights may have gone before them. */
  private async isNamespaceTerminating(): Promise<boolean> {
    const { kind, namespace: name } = this.object.ref;
    const namespace = kind === 'RepoSync' && (await this.context.client.get(NAMESPACES, { name }));
    return Boolean(namespace && namespace.metadata.deletionTimestamp);
  }

  /** One that another wrote is not this sync's until it has synced into it. */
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
