import { Annotation, Label, MANAGED_BY } from '../../pkg/api/metadata.js';
import { idOf, kindKey, splitApiVersion, type KubeObject, type ObjectId } from '../../pkg/api/object.js';
import { applySetId, type SyncRef } from '../../pkg/api/sync-ref.js';
import type { JsonObject } from '../../pkg/json/json.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import type { ResourceType } from '../../pkg/kube/resource-type.js';
import { isOwnershipKey, syncMetadataOf } from '../desired/manifest.js';
import type { LiveObject } from '../live/live-object.js';
import { notServed, NotServedError } from '../live/object-reader.js';
import type { Apply, Delete, Release } from '../plan/step.js';
import { forCreation } from './adjustments.js';
import { create, ONLY_IF_ABSENT } from './create.js';
import { withoutSecrets } from './failure.js';
import { ImmutableFieldError, immutableFieldsIn } from './immutable.js';
import { Target, type Expectation } from './target.js';
import { update, type Updated } from './update.js';

export interface WriterOptions {
  readonly sync: SyncRef;
  readonly client: KubeClient;
}

export type Written =
  | (Updated & { readonly is: 'applied'; readonly type: ResourceType; readonly warnings: readonly string[] })
  /** The object is deleted, in order to be created again. */
  | { readonly is: 'deleted'; readonly immutableFields: readonly string[] };

/** How closely a write is tied to what the plan saw. */
export type Precondition = 'same-version' | 'same-object';

export interface WriteOptions {
  readonly precondition: Precondition;
  readonly propagation: 'Background' | 'Foreground';
}

/** The one place that changes managed objects. A 409 means that the plan is out of date. */
export class Writer {
  private readonly client: KubeClient;

  constructor(private readonly options: WriterOptions) {
    this.client = options.client;
  }

  /** Only an apply has a dry run. A preview trusts no server to only pretend to delete. */
  async apply(step: Apply, precondition: Precondition, { dryRun = false } = {}): Promise<Written> {
    const { manifest, live } = step;
    const id = idOf(manifest);
    const type = await this.typeOf(id, splitApiVersion(manifest.apiVersion).version);
    const expected = live ? expectationOf(live, precondition) : ONLY_IF_ABSENT;
    const target = new Target(this.client, type, id, expected, dryRun);
    const applied = (object: KubeObject, removed: Updated['removed'] = []): Written => {
      const warnings = target.warnings.map((warning) => withoutSecrets(warning, step));
      return { is: 'applied', type, object, removed, warnings };
    };
    if (!live) return applied(await create(forCreation(manifest), target));

    if (step.isMetadataOnly) {
      const { labels, annotations } = syncMetadataOf(manifest);
      const metadata = {
        labels,
        annotations: { ...annotations, [Annotation.declaredFields]: null },
        ...expected,
      };
      return applied(await this.client.patch(type, id, { metadata }, { dryRun }));
    }
    try {
      const { object, removed } = await update(step, target);
      return applied(object, removed);
    } catch (error) {
      const immutableFields = immutableFieldsIn(error);
      if (!immutableFields) throw error;
      if (step.recreate !== 'allowed') throw new ImmutableFieldError(immutableFields, step.recreate);
      const refusal = await target.refusalOfCreate(forCreation(manifest));
      if (refusal) throw refusal;
      if (!dryRun) await this.client.delete(type, id, { preconditions: target.expected });
      return { is: 'deleted', immutableFields };
    }
  }

  async release(id: ObjectId, { live }: Release, precondition: Precondition): Promise<void> {
    const type = await this.typeOf(id);
    const expected = expectationOf(live, precondition);
    const { metadata } = await new Target(this.client, type, id, expected, false).read();
    const ownValues = new Map<string, string>([
      [Label.managedBy, MANAGED_BY],
      [Annotation.hncManagedBy, MANAGED_BY],
      [Label.partOf, applySetId(this.options.sync)],
    ]);
    const removals = (entries: Record<string, string> = {}): JsonObject =>
      Object.fromEntries(
        Object.entries(entries)
          .filter(([key, value]) => (ownValues.has(key) ? ownValues.get(key) === value : isOwnershipKey(key)))
          .map(([key]) => [key, null]),
      );
    const patch = {
      ...expected,
      labels: removals(metadata.labels),
      annotations: removals(metadata.annotations),
    };
    await this.client.patch(type, id, { metadata: patch });
  }

  async delete(id: ObjectId, { live }: Delete, { precondition, propagation }: WriteOptions): Promise<void> {
    const preconditions = expectationOf(live, precondition);
    await this.client.delete(await this.typeOf(id), id, { preconditions, propagation });
  }

  private async typeOf(id: ObjectId, version?: string): Promise<ResourceType> {
    const { discovery } = this.client;
    const type = await (version === undefined ? discovery.findAnyVersion(id) : discovery.find(id, version));
    if (!type) throw notServed(id, version);
    if (type.namespaced !== (id.namespace !== '')) {
      throw new NotServedError(
        `on this cluster ${kindKey(id)} is ${type.namespaced ? 'namespaced' : 'cluster-scoped'}, and the source says otherwise`,
      );
    }
    return type;
  }
}

function expectationOf(
  { uid, resourceVersion }: Pick<LiveObject, 'uid' | 'resourceVersion'>,
  precondition: Precondition,
): Expectation {
  return {
    uid: uid || undefined,
    resourceVersion: precondition === 'same-version' ? resourceVersion : undefined,
  };
}
