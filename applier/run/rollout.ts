import { keyOf, type ObjectId, type StringMap } from '../../pkg/api/object.js';
import { SharedTask } from '../../pkg/async/shared-task.js';
import { resourceOf, type ErrorResource } from '../../pkg/errors/knv-error.js';
import { jsonEqual } from '../../pkg/json/text.js';
import type { Desired } from '../desired/desired.js';
import type { Edits } from '../desired/edits.js';
import { applyTier, removalTier } from '../desired/order.js';
import type { Inventory } from '../inventory/inventory.js';
import { InventoryAnnotation } from '../inventory/resource-group.js';
import { keyOfRun, type Run } from '../inventory/runs.js';
import type { AnnotationChanges } from '../inventory/stored-group.js';
import type { LiveCluster } from '../live/live-cluster.js';
import { approvalOf, type Approval } from '../plan/approval.js';
import { emptiesSync } from '../plan/commit-guards.js';
import { needsEnlisting, planDeclared } from '../plan/declared.js';
import { containerOf, heirsIn } from '../plan/handovers.js';
import { policyFor, releaseRecordOf } from '../plan/release.js';
import { PeerView, Removals } from '../plan/removals.js';
import { planRemoved, withRemovals } from '../plan/removed.js';
import type { Peer, Policy, Situation } from '../plan/situation.js';
import type { Step } from '../plan/step.js';
import { Progress } from './progress.js';

/** A delete acts on what the other syncs wanted at most this long ago. */
const PEER_VIEW_MS = 5000;
/** Thousands of objects may be waiting for the same request, and need not each see it fail. */
const SHARED_FAILURE_MS = 200;

/**
 * The other syncs that could have a stake in these objects. It throws rather than leave one out.
 * `heirs` are the inventory ids of syncs that objects were handed over to, whose sources must be read wherever they are.
 */
export type FindPeers = (ids: readonly ObjectId[], heirs?: ReadonlySet<string>) => Promise<readonly Peer[]>;

export interface RolloutParts {
  readonly inventory: Inventory;
  readonly live: LiveCluster;
  readonly findPeers: FindPeers;
  readonly departed: Situation['departed'];
}

/** One object of a rollout, on its way in or out. */
export interface Subject {
  readonly key: string;
  readonly id: ObjectId;
  readonly action: 'apply' | 'prune';
  readonly tier: number;
  readonly resource: ErrorResource;
}

/** One commit on its way to the cluster: gathers the facts that `plan/` decides on. */
export class Rollout implements Situation {
  progress = new Progress();
  readonly inventory: Inventory;
  readonly pruneBase: number;
  readonly emptiesSync: boolean;
  readonly approval: Approval;
  /** Undefined until every declared object is done or has failed. */
  removals: Removals | undefined;

  /** Set if the commit only edits the one before. Then it removes nothing, and only these objects need a turn. */
  edits: Pick<Edits, 'since' | 'keys'> | undefined;

  private inventoryReads: number;
  private peers: { readonly view: PeerView; readonly seenAt: number } | undefined;
  private readonly enlisting = new SharedTask(() => this.enlistAll(), {
    resultMs: 0,
    failureMs: SHARED_FAILURE_MS,
  });
  private readonly newHandovers = new Set<string>();
  private readonly consulting = new SharedTask(() => this.consultAll(), {
    resultMs: 0,
    failureMs: SHARED_FAILURE_MS,
  });

  constructor(
    readonly desired: Desired,
    public policy: Policy,
    readonly origin: StringMap,
    private readonly parts: RolloutParts,
  ) {
    this.inventory = parts.inventory;
    this.inventoryReads = parts.inventory.timesRead;
    this.policy = policyFor(policy, desired, parts.inventory.release);
    this.pruneBase = parts.inventory.pruneBase;
    this.emptiesSync = emptiesSync(this, parts.inventory.wasEmptied);
    this.approval = approvalOf(policy, desired.stamp.commit, parts.inventory.lastApproved);
  }

  /** Each object has had its turn, and the inventory lists nothing that is still to be removed. */
  get isComplete(): boolean {
    const { progress, inventory, removals } = this;
    if (progress.pending > 0 || !removals || inventory.timesRead !== this.inventoryReads) return false;
    return ![...removals.ids.keys()].some((key) => inventory.has(key));
  }

  /** The rollout of a commit that only edits this one. */
  edited({ desired, since, keys }: Edits, origin: StringMap): Rollout {
    const next = new Rollout(desired, this.policy, origin, this.parts);
    next.edits = { since, keys };
    next.inventoryReads = this.inventoryReads;
    return next;
  }

  /** What the inventory records of this commit. */
  get annotations(): AnnotationChanges {
    const { policy, inventory, desired } = this;
    const needsBase =
      policy.pruneLimit !== undefined &&
      'percent' in policy.pruneLimit &&
      inventory.members().some((id) => !desired.objects.has(keyOf(id)));
    const release = releaseRecordOf(this);
    return {
      ...this.origin,
      [InventoryAnnotation.pruneBase]: needsBase ? String(this.pruneBase) : undefined,
      [InventoryAnnotation.lastApproved]: this.approval.record,
      [InventoryAnnotation.emptied]: this.emptiesSync && inventory.members().length > 0 ? 'true' : undefined,
      ...(policy.hooks !== 'skip' && { [InventoryAnnotation.release]: release && JSON.stringify(release) }),
      ...this.handoverChanges(),
    };
  }

  readonly live: Situation['live'] = (key) => this.parts.live.cache.get(key);
  readonly whole: Situation['whole'] = (key, version) => this.parts.live.whole(key, version);
  readonly isForbidden: Situation['isForbidden'] = (id) => this.parts.live.isForbidden(id);
  readonly stage: Situation['stage'] = (key) => this.progress.get(key)?.stage ?? 'pending';
  readonly departed: Situation['departed'] = (key) => this.parts.departed(key);
  readonly applied: Situation['applied'] = (key) => this.parts.live.applied.get(key);

  /** Undefined for an object that is none of this rollout's business, or not yet. */
  subject(key: string): Subject | undefined {
    const object = this.desired.objects.get(key);
    if (object) {
      return {
        key,
        id: object.id,
        action: 'apply',
        tier: applyTier(object.id),
        resource: resourceOf(object.declared),
      };
    }
    const id = this.removals?.ids.get(key);
    return id && { key, id, action: 'prune', tier: removalTier(id), resource: { id } };
  }

  plan({ key, id }: Subject): Step {
    const object = this.desired.objects.get(key);
    if (object) return planDeclared(object, this);
    const isFresh = this.peers && performance.now() - this.peers.seenAt < PEER_VIEW_MS;
    return planRemoved(id, withRemovals(this, this.removalsNow(), isFresh ? this.peers?.view : undefined));
  }

  /** The objects whose plan may change when this one does. */
  neighboursOf(key: string): readonly string[] {
    const dependents = this.desired.objects.has(key) ? this.desired.dependents.get(key) : undefined;
    return [...(dependents ?? []), ...(this.removals?.neighboursOf(key) ?? [])];
  }

  /** Returns the keys of the objects to remove. */
  beginRemovals(): string[] {
    return [...this.removalsNow().ids.keys()];
  }

  holdRemovals(): void {
    this.policy = { ...this.policy, removal: 'hold' };
  }

  /** A run is remembered while its object is declared or listed, and a chart's failure only while its revision is wanted. */
  isStale(name: string, run: Run): boolean {
    const key = keyOfRun(name);
    const object = this.desired.objects.get(key);
    if (this.policy.removal === 'hold' && !this.policy.isRenderedAgain) return false;
    if (!object) return !this.inventory.has(key);
    return run.state === 'failed' && object.hook?.isOfRelease === true && run.token !== object.hook.token;
  }

  enlist(): Promise<void> {
    return this.enlisting.run();
  }

  noteHandovers(handovers: readonly string[]): Promise<void> {
    for (const handover of handovers) this.newHandovers.add(handover);
    return this.enlist();
  }

  consultPeers(): Promise<void> {
    return this.consulting.run();
  }

  /** A record goes when its Namespace or CRD has left the inventory. */
  private handoverChanges(): AnnotationChanges {
    const { inventory } = this;
    const stored = [...inventory.handovers];
    const wanted = [...new Set([...stored, ...this.newHandovers])].filter((handover) =>
      inventory.has(containerOf(handover)),
    );
    return jsonEqual(wanted, stored)
      ? {}
      : { [InventoryAnnotation.handovers]: wanted.join('\n') || undefined };
  }

  private removalsNow(): Removals {
    return (this.removals ??= new Removals(this, this.edits ? [] : this.inventory.members()));
  }

  /** All new objects at once, since each write of the inventory is a large one. */
  private async enlistAll(): Promise<void> {
    const newcomers = [...this.desired.objects.values()].filter((object) => needsEnlisting(object, this));
    await this.inventory.enlist(
      newcomers.map(({ id }) => id),
      this.annotations,
    );
    // Most do not exist yet. Looking would double the requests, and a create fails harmlessly if we are wrong.
    for (const { key } of newcomers)
      if (this.live(key) === undefined) this.parts.live.cache.recordAbsent(key);
  }

  private async consultAll(): Promise<void> {
    const ids = [...(this.removals?.ids.values() ?? [])].filter((id) => this.inventory.has(keyOf(id)));
    this.peers = {
      view: new PeerView(await this.parts.findPeers(ids, heirsIn(this.inventory.handovers))),
      seenAt: performance.now(),
    };
  }
}
