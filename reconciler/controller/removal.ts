import { Applier } from '../../applier/applier.js';
import type { SyncRef } from '../../pkg/api/sync-ref.js';
import type { DeletionPolicy, SyncSpec } from '../../pkg/api/sync-spec.js';
import type { KnvError } from '../../pkg/errors/knv-error.js';
import type { Logger } from '../../pkg/log/logger.js';
import { logChange } from '../sync/log.js';
import type { Context } from './context.js';
import { peersOf } from './peers.js';

const NO_OBJECTS = { id: 'deleted', context: { repo: '' }, objects: [] };

/** Deletes or releases all that a sync manages, by the same plan as a commit that declares nothing. */
export class Removal {
  private readonly applier: Applier;
  private policy: DeletionPolicy | undefined;

  constructor(
    sync: SyncRef,
    spec: SyncSpec | undefined,
    context: Context,
    log: Logger,
    onProgress: () => void,
  ) {
    this.applier = new Applier({
      sync,
      client: context.identities.clientOf(sync).with({ timeoutMs: spec?.apiServerTimeoutMs }),
      findPeers: peersOf(sync, context),
      reconcileTimeoutMs: spec?.reconcileTimeoutMs,
      hasStatus: spec?.statusEnabled,
      onChange: (change) => logChange(log, change),
      onProgress,
    });
  }

  get errors(): readonly KnvError[] {
    return this.applier.report()?.errors ?? [];
  }

  /** Returns whether nothing is left. The policy may change on the way, which is how people end a stuck deletion. */
  async advance(policy: DeletionPolicy): Promise<boolean> {
    if (policy !== this.policy)
      await this.applier.submit(NO_OBJECTS, { removal: policy === 'Foreground' ? 'delete-all' : 'release' });
    this.policy = policy;
    return this.applier.inventory.members().length === 0;
  }

  stop(): Promise<void> {
    return this.applier.stop();
  }
}
