import type { KubeObject } from '../../../pkg/api/object.js';
import type { RoleRef } from '../../../pkg/api/sync-spec.js';
import { KnvError } from '../../../pkg/errors/knv-error.js';
import { objectsAt } from '../../../pkg/json/json.js';
import { hasStatus } from '../../../pkg/kube/api-error.js';
import type { KubeClient } from '../../../pkg/kube/client.js';
import { sleep } from '../../../pkg/time/wait.js';
import type { Informers } from '../informers.js';
import { AS_MANAGER, hasAll, OWN_LABELS } from '../own-objects.js';
import { stallingAs } from '../stall.js';
import { accountOf, accountsIn, bindingType, grants, newBinding, subjectFor } from './binding.js';

const GATHER_MS = 20;
/** A write sends all subjects to every watcher. So the longer the list, the longer the pause before the next. */
const PAUSE_MS_PER_SUBJECT = 1;
const MAX_ATTEMPTS = 5;

/** A binding that holds one subject for each of many syncs. */
export interface SharedBinding {
  readonly name: string;
  readonly role: RoleRef;
}

/** For each account, whether it is to be a subject. */
type Edits = Map<string, boolean>;

interface Batch {
  edits?: Edits;
  readonly done: Promise<void>;
  /** After the pause that follows it. It never rejects. */
  readonly over: Promise<void>;
}

/** Edits shared bindings a batch at a time. Every write is conditional, so replicas cannot undo each other's. */
export class SharedBindings {
  /** The last batch of each binding. It takes more edits until its turn has come. */
  private readonly batches = new Map<string, Batch>();

  constructor(
    private readonly client: KubeClient,
    private readonly informers: Informers,
  ) {}

  /**
   * For a sync that runs. It trusts the watch, whose news bring the sync back here if it was behind.
   * Returns whether there may have been anything to change.
   */
  async set(binding: SharedBinding, account: string, isSubject: boolean): Promise<boolean> {
    const { role } = binding;
    const seen = this.seen(binding);
    if (seen && grants(seen, role) && accountsIn(seen).has(account) === isSubject) return false;
    await stallingAs(bindingType(role).kind, this.enqueue(binding, account, isSubject));
    return true;
  }

  /** For a sync that ends. Nothing will look again, so it asks the server. */
  leave(binding: SharedBinding, account: string): Promise<void> {
    return stallingAs(bindingType(binding.role).kind, this.enqueue(binding, account, false));
  }

  private seen({ name, role }: SharedBinding): KubeObject | undefined {
    const informer = role.namespace ? this.informers.roleBindings : this.informers.clusterRoleBindings;
    return informer.get({ namespace: role.namespace, name });
  }

  /** If the watch's copy calls for a write, its version guards that. Only the server says that none is needed. */
  private seenIfLacking(binding: SharedBinding, edits: Edits): KubeObject | undefined {
    const seen = this.seen(binding);
    if (!seen || !grants(seen, binding.role)) return undefined;
    const present = accountsIn(seen);
    return [...edits].some(([account, isSubject]) => isSubject && !present.has(account)) ? seen : undefined;
  }

  private enqueue(binding: SharedBinding, account: string, isSubject: boolean): Promise<void> {
    const key = `${binding.role.namespace ?? ''}/${binding.name}`;
    const last = this.batches.get(key);
    if (last?.edits) {
      last.edits.set(account, isSubject);
      return last.done;
    }
    const edits: Edits = new Map([[account, isSubject]]);
    const done = Promise.all([last?.over, sleep(GATHER_MS)]).then(() => {
      batch.edits = undefined;
      return this.writePatiently(binding, edits);
    });
    const pause = async (): Promise<void> => {
      await sleep(accountsIn(this.seen(binding)).size * PAUSE_MS_PER_SUBJECT);
      if (this.batches.get(key) === batch) this.batches.delete(key);
    };
    const batch: Batch = { edits, done, over: done.then(pause, pause) };
    this.batches.set(key, batch);
    return batch.done;
  }

  private async writePatiently(binding: SharedBinding, edits: Edits): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      try {
        await this.write(binding, edits, attempt === 1 ? this.seenIfLacking(binding, edits) : undefined);
        return;
      } catch (error) {
        if (!hasStatus(error, 404, 409) || attempt === MAX_ATTEMPTS) throw error;
      }
    }
  }

  private async write({ name, role }: SharedBinding, edits: Edits, seen?: KubeObject): Promise<void> {
    const type = bindingType(role);
    const where = { namespace: role.namespace, name };
    const live = seen ?? (await this.client.get(type, where));
    const isJoining = [...edits.values()].includes(true);
    if (live && isJoining && !grants(live, role)) throw wrongRole(live, role);

    const present = accountsIn(live);
    const before = objectsAt(live, 'subjects');
    const kept = before.filter((subject) => edits.get(accountOf(subject) ?? '') !== false);
    const added = [...edits].filter(([account, isSubject]) => isSubject && !present.has(account));
    const subjects = [...kept, ...added.map(([account]) => subjectFor(account))];
    const lacksLabel = isJoining && !hasAll(live?.metadata.labels, OWN_LABELS);
    if (added.length === 0 && kept.length === before.length && !lacksLabel) return;

    const { resourceVersion } = live?.metadata ?? {};
    const patch = { metadata: { resourceVersion, labels: OWN_LABELS }, subjects };
    if (!live) await this.client.create(type, newBinding(name, role, subjects), AS_MANAGER);
    else if (subjects.length > 0)
      await this.client.patch(type, where, patch, { ...AS_MANAGER, metadataOnly: true });
    else await this.client.delete(type, where, { preconditions: { resourceVersion } });
  }
}

function wrongRole({ kind, metadata }: KubeObject, role: RoleRef): KnvError {
  return new KnvError(
    2010,
    `The ${kind} ${metadata.name} does not bind the ClusterRole ${role.name}, and a binding's role cannot be changed. Delete it, and it is made again.`,
  );
}
