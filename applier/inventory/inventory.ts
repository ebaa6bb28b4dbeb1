import { keyOf, type KubeObject, type ObjectId, type StringMap } from '../../pkg/api/object.js';
import { describeSync, inventoryId, type SyncRef } from '../../pkg/api/sync-ref.js';
import { mapConcurrently } from '../../pkg/async/concurrently.js';
import { Mutex } from '../../pkg/async/mutex.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import { ApiError, hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { RESOURCE_GROUPS } from '../../pkg/kube/resource-type.js';
import type { MemberStatus } from './group-status.js';
import { GROUP_BYTES, partition, SPEC_ENTRY_BYTES } from './partition.js';
import { readReleaseRecord, type ReleaseRecord } from './release-record.js';
import { InventoryAnnotation, newGroup, subgroupName, syncOfGroup } from './resource-group.js';
import { readRuns, runName, runsAnnotation, type Occasion, type Run, type Runs } from './runs.js';
import { StoredGroup, type AnnotationChanges } from './stored-group.js';

const MAX_ATTEMPTS = 4;
const CONCURRENT_WRITES = 3;

export interface InventoryOptions {
  readonly sync: SyncRef;
  readonly client: KubeClient;
  /** Whether the health of each member is stored too. */
  readonly hasStatus: boolean;
}

/**
 * The objects that a sync may have written. One is listed before it is written,
 * and stays listed until it is known to be gone or given up.
 */
export class Inventory {
  /** It grows whenever the cluster's copy is read, which may hold what somebody else has written. */
  timesRead = 0;
  private readonly oneAtATime = new Mutex();
  /** The sync's own ResourceGroup, then its subgroups. Empty until loaded. */
  private groups: StoredGroup[] = [];
  private listed = new Map<string, ObjectId>();
  /** Given up, though still stored. Storing that late is safe, as it costs a restart only a look. */
  private readonly dropped = new Set<string>();
  /** The groups hold just what is listed, shared out as we would. What has been read may not. */
  private isTidy = false;

  private parsedRuns: { readonly text?: string; readonly runs: Runs } = { runs: new Map() };
  /** Many Jobs may start at once, and share one write. */
  private readonly unsavedRuns = new Map<string, { readonly id: ObjectId; readonly run: Run }>();

  constructor(private readonly options: InventoryOptions) {}

  get annotations(): StringMap {
    return this.groups[0]?.metadata.annotations ?? {};
  }

  /** Its size before the change that is under way. Neither what that adds nor what has gone since may inflate it. */
  get pruneBase(): number {
    return Math.min(
      Number(this.annotations[InventoryAnnotation.pruneBase]) || Infinity,
      this.listed.size - this.dropped.size,
    );
  }

  get lastApproved(): string | undefined {
    return this.annotations[InventoryAnnotation.lastApproved];
  }

  get wasEmptied(): boolean {
    return this.annotations[InventoryAnnotation.emptied] === 'true';
  }

  get handovers(): ReadonlySet<string> {
    return new Set(this.annotations[InventoryAnnotation.handovers]?.split('\n'));
  }

  get release(): ReleaseRecord | undefined {
    return readReleaseRecord(this.annotations);
  }

  get runs(): Runs {
    const text = this.annotations[InventoryAnnotation.runs];
    if (text !== this.parsedRuns.text) this.parsedRuns = { text, runs: readRuns(text) };
    return this.parsedRuns.runs;
  }

  /** What the stored status says that the server warned of, when an object was last applied. */
  storedWarnings(key: string): readonly string[] | undefined {
    return this.groups.find(({ warnings }) => warnings.has(key))?.warnings.get(key);
  }

  has(key: string): boolean {
    return this.listed.has(key) && !this.dropped.has(key);
  }

  members(): ObjectId[] {
    const members: ObjectId[] = [];
    for (const [key, id] of this.listed) if (!this.dropped.has(key)) members.push(id);
    return members;
  }

  drop(key: string): void {
    if (this.listed.has(key)) this.dropped.add(key);
  }

  /** Reads the inventory, unless it is unchanged since the last read or write. */
  load(): Promise<void> {
    return this.exclusively('read', async () => {
      const checks = await Promise.all(this.groups.map((group) => group.isCurrent()));
      if (checks.length === 0 || checks.includes(false)) await this.read();
    });
  }

  /** Resolves once the cluster has the new members on record. */
  enlist(ids: readonly ObjectId[], annotations: AnnotationChanges): Promise<void> {
    return this.update(() => this.write(ids, annotations));
  }

  /** Resolves once the cluster has the run on record, and its object on the list. */
  recordRun(id: ObjectId, occasion: Occasion, run: Run, annotations: AnnotationChanges = {}): Promise<void> {
    const name = runName(keyOf(id), occasion);
    this.unsavedRuns.set(name, { id, run });
    const write = async (): Promise<void> => {
      const batch = [...this.unsavedRuns];
      if (!this.unsavedRuns.has(name)) return;
      const runs = new Map([...this.runs, ...batch.map(([each, entry]) => [each, entry.run] as const)]);
      const ids = batch.map(([, entry]) => entry.id);
      await this.write(ids, { ...annotations, [InventoryAnnotation.runs]: runsAnnotation(runs) });
      for (const [each, entry] of batch)
        if (this.unsavedRuns.get(each) === entry) this.unsavedRuns.delete(each);
    };
    return this.update(write).finally(() => this.unsavedRuns.delete(name));
  }

  async forgetRuns(isStale: (name: string, run: Run) => boolean): Promise<void> {
    const kept = (): Runs => new Map([...this.runs].filter((entry) => !isStale(...entry)));
    if (kept().size < this.runs.size)
      await this.update(() => this.write([], { [InventoryAnnotation.runs]: runsAnnotation(kept()) }));
  }

  /** Stores what was dropped, and the status of the rest. */
  save(annotations: AnnotationChanges, statusOf: (id: ObjectId) => MemberStatus): Promise<void> {
    return this.update(async () => {
      await this.write([], annotations);
      await mapConcurrently(this.groups, CONCURRENT_WRITES, (group) =>
        group.writeStatus(this.options.hasStatus ? statusOf : undefined),
      );
    });
  }

  delete(): Promise<void> {
    return this.update(async () => {
      await this.read();
      for (const group of this.groups.toReversed()) await group.delete();
      this.groups = [];
      this.listed = new Map();
      this.dropped.clear();
    });
  }

  /** Resolves when the reads and writes begun so far have ended. */
  idle(): Promise<void> {
    return this.oneAtATime.run(() => Promise.resolve());
  }

  private update(change: () => Promise<void>): Promise<void> {
    return this.exclusively('write', async () => {
      if (this.groups.length === 0) await this.read();
      for (let attempt = 1; ; attempt++) {
        try {
          await change();
          return;
        } catch (error) {
          if (!hasStatus(error, 404, 409) || attempt === MAX_ATTEMPTS) throw error;
          await this.read();
        }
      }
    });
  }

  private async exclusively(verb: string, work: () => Promise<void>): Promise<void> {
    try {
      await this.oneAtATime.run(work);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      const { namespace, name } = this.options.sync;
      const failure = `Cannot ${verb} the inventory, ResourceGroup ${namespace}/${name}`;
      if (hasStatus(error, 404) && !error.namesObject) {
        throw new KnvError(2011, `${failure}: the ResourceGroup CRD is not installed. Run nomos install.`);
      }
      throw new KnvError(error.code === 2013 ? 2013 : 2009, `${failure}: ${error.message}`);
    }
  }

  private async read(): Promise<void> {
    const main = await this.readGroup(this.options.sync.name);
    const groups = [main, ...(await Promise.all(main.subgroups.map((name) => this.readGroup(name))))];
    const listed = listedIn(groups);
    // If someone has deleted a ResourceGroup under us, what we remember of it is written again.
    const isDamaged = groups.some((group) => !group.exists);
    this.listed = isDamaged ? new Map([...this.listed, ...listed]) : listed;
    this.groups = groups;
    this.isTidy = false;
    this.timesRead++;
    for (const key of this.dropped) if (!this.listed.has(key)) this.dropped.delete(key);
  }

  private async readGroup(name: string): Promise<StoredGroup> {
    const { sync, client } = this.options;
    const object = await client.get(RESOURCE_GROUPS, { namespace: sync.namespace, name });
    if (object && !belongsTo(object, sync)) {
      throw new KnvError(
        2009,
        `The ResourceGroup ${sync.namespace}/${name} is not the inventory of ${describeSync(sync)}, which needs that name. Rename the sync, or remove the ResourceGroup.`,
      );
    }
    return new StoredGroup(client, object ?? newGroup(sync, name));
  }

  private async write(added: readonly ObjectId[], annotations: AnnotationChanges): Promise<void> {
    const { sync, client, hasStatus } = this.options;
    await client.turnFor((this.listed.size + added.length) * SPEC_ENTRY_BYTES);
    const addedKeys = new Set(added.map(keyOf));
    const leaving = new Set([...this.dropped].filter((key) => !addedKeys.has(key)));
    const isSameList = this.isTidy && addedKeys.size + leaving.size === 0;
    const parts = isSameList ? this.groups.map(({ members }) => members) : this.repartition(added, leaving);
    this.isTidy = false;

    const groups = [...this.groups];
    while (groups.length < parts.length) groups.push(await this.readGroup(this.unusedName(groups)));
    const isKept = (_group: StoredGroup, index: number): boolean =>
      index === 0 || (parts[index]?.length ?? 0) > 0;
    const kept = groups.filter(isKept);
    const statusMode = { [InventoryAnnotation.statusMode]: hasStatus ? 'enabled' : 'disabled' };

    // Last to first: a subgroup is whole before the inventory links to it, and deleted before it is unlinked.
    for (const [index, group] of [...groups.entries()].reverse()) {
      const { labels = {}, annotations: basics } = newGroup(sync, group.metadata.name).metadata;
      const subgroups = index === 0 ? kept.slice(1).map(({ metadata }) => metadata.name) : [];
      const content = {
        members: parts[index] ?? [],
        subgroups,
        labels,
        annotations: { ...basics, ...statusMode, ...(index === 0 && annotations) },
      };
      await (isKept(group, index) ? group.write(content) : group.delete());
    }
    this.groups = kept;
    if (!isSameList) this.listed = listedIn(kept);
    this.isTidy = true;
    for (const key of [...leaving, ...addedKeys]) this.dropped.delete(key);
  }

  private repartition(added: readonly ObjectId[], leaving: ReadonlySet<string>): ObjectId[][] {
    const stays = (id: ObjectId): boolean => leaving.size === 0 || !leaving.has(keyOf(id));
    const current = this.groups.map(({ members }) => members.filter(stays));
    return partition(current, [...[...this.listed.values()].filter(stays), ...added], {
      hasStatus: this.options.hasStatus,
      groupBytes: GROUP_BYTES,
    });
  }

  private unusedName(groups: readonly StoredGroup[]): string {
    const { sync } = this.options;
    for (let number = 2; ; number++) {
      const name = subgroupName(sync, number);
      if (groups.every(({ metadata }) => metadata.name !== name)) return name;
    }
  }
}

function listedIn(groups: readonly StoredGroup[]): Map<string, ObjectId> {
  const listed = new Map<string, ObjectId>();
  for (const { members } of groups) for (const id of members) listed.set(keyOf(id), id);
  return listed;
}

function belongsTo(group: KubeObject, sync: SyncRef): boolean {
  const owner = syncOfGroup(group);
  return owner !== undefined && inventoryId(owner) === inventoryId(sync);
}
