import { Annotation, Label, MANAGED_BY } from '../../pkg/api/metadata.js';
import { idOf, kindKey, splitApiVersion, type KubeObject, type ObjectId } from '../../pkg/api/object.js';
import { applySetId, type SyncRef } from '../../pkg/api/sync-ref.js';
import type { JsonObject } from '../../pkg/json/json.js';
import { ApiError, hasStatus, isTooLarge } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import type { ResourceType } from '../../pkg/kube/resource-type.js';
import { isOwnershipKey, syncMetadataOf } from '../desired/manifest.js';
import { fieldsTakenOver } from '../fields/takeover.js';
import type { LiveObject } from '../live/live-object.js';
import { NotServedError } from '../live/object-reader.js';
import type { Apply, Delete, Release } from '../plan/step.js';
import { ImmutableFieldError, immutableFieldsIn } from './immutable.js';

/** No object has this version. The server ignores it on a create, so an apply that names it can only create. */
const ONLY_IF_ABSENT = '1';

export interface WriterOptions {
  readonly sync: SyncRef;
  readonly client: KubeClient;
  /** For `apply` alone. A preview trusts no server to only pretend to delete. */
  readonly dryRun?: boolean;
}

export interface Written {
  readonly type: ResourceType;
  /** Undefined if the object was deleted in order to be created again. */
  readonly object: KubeObject | undefined;
}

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

  async apply(step: Apply, precondition: Precondition): Promise<Written> {
    const { manifest, live } = step;
    const { dryRun } = this.options;
    const type = await this.typeOf(idOf(manifest), splitApiVersion(manifest.apiVersion).version);
    const send = async (expected: JsonObject): Promise<Written> => {
      const metadata = { ...manifest.metadata, ...expected };
      return { type, object: await this.applyWhatFits(type, { ...manifest, metadata }) };
    };
    if (!live) return send({ resourceVersion: ONLY_IF_ABSENT });

    let expected = expectationOf(live, precondition);
    if (step.isMetadataOnly) {
      const { labels, annotations } = syncMetadataOf(manifest);
      const metadata = {
        labels,
        annotations: { ...annotations, [Annotation.declaredFields]: null },
        ...expected,
      };
      return { type, object: await this.client.patch(type, manifest.metadata, { metadata }, { dryRun }) };
    }
    if (live.needsFieldTakeover && !step.repairs && !dryRun) {
      expected = expectationOf(await this.takeOverFields(type, idOf(manifest), expected), precondition);
    }
    try {
      return await send(expected);
    } catch (error) {
      const fields = immutableFieldsIn(error);
      if (!fields) throw error;
      if (step.recreate !== 'allowed') throw new ImmutableFieldError(fields, step.recreate);
      await this.checkCreatable(type, manifest);
      if (!dryRun) await this.client.delete(type, manifest.metadata, { preconditions: expected });
      return { type, object: undefined };
    }
  }

  async release(id: ObjectId, { live }: Release, precondition: Precondition): Promise<Written> {
    const type = await this.typeOf(id);
    const expected = expectationOf(live, precondition);
    const { metadata } = await this.reread(type, id, expected);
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
    return { type, object: await this.client.patch(type, id, { metadata: patch }) };
  }

  async delete(id: ObjectId, { live }: Delete, { precondition, propagation }: WriteOptions): Promise<void> {
    const preconditions = expectationOf(live, precondition);
    await this.client.delete(await this.typeOf(id), id, { preconditions, propagation });
  }

  /** What others have put on the object may leave no room for `declared-fields`, which it can do without. */
  private async applyWhatFits(type: ResourceType, manifest: KubeObject): Promise<KubeObject> {
    const { dryRun } = this.options;
    try {
      return await this.client.apply(type, manifest, { dryRun });
    } catch (error) {
      const { [Annotation.declaredFields]: fields, ...annotations } = manifest.metadata.annotations ?? {};
      const lacksRoom =
        hasStatus(error, 422) && error.causes.some(({ reason }) => reason === 'FieldValueTooLong');
      if (fields === undefined || !(lacksRoom || isTooLarge(error))) throw error;
      return this.client.apply(
        type,
        { ...manifest, metadata: { ...manifest.metadata, annotations } },
        { dryRun },
      );
    }
  }

  private async typeOf(id: ObjectId, version?: string): Promise<ResourceType> {
    const { discovery } = this.client;
    const type = await (version === undefined ? discovery.findAnyVersion(id) : discovery.find(id, version));
    if (!type) {
      const at = version === undefined ? '' : ` at version ${version}`;
      throw new NotServedError(
        `the cluster does not serve ${kindKey(id)}${at}; install its CRD, or use a version that is served`,
      );
    }
    if (type.namespaced !== (id.namespace !== '')) {
      throw new NotServedError(
        `on this cluster ${kindKey(id)} is ${type.namespaced ? 'namespaced' : 'cluster-scoped'}, and the source says otherwise`,
      );
    }
    return type;
  }

  private async takeOverFields(
    type: ResourceType,
    id: ObjectId,
    expected: Expectation,
  ): Promise<Pick<LiveObject, 'uid' | 'resourceVersion'>> {
    let object = await this.reread(type, id, expected);
    const managedFields = fieldsTakenOver(object);
    if (managedFields) {
      const { resourceVersion } = object.metadata;
      object = await this.client.patch(type, id, { metadata: { managedFields, resourceVersion } });
    }
    return { uid: object.metadata.uid ?? '', resourceVersion: object.metadata.resourceVersion ?? '' };
  }

  /** The whole of an object that the plan knew only a summary of. */
  private async reread(type: ResourceType, id: ObjectId, expected: Expectation): Promise<KubeObject> {
    const object = await this.client.get(type, id);
    const { uid, resourceVersion } = object?.metadata ?? {};
    if (object && uid === expected.uid && resourceVersion === (expected.resourceVersion ?? resourceVersion))
      return object;
    throw new ApiError(409, { message: 'the object has changed' });
  }

  /** The server validates before it notices that the name is taken, so "already exists" means valid. */
  private async checkCreatable(type: ResourceType, manifest: KubeObject): Promise<void> {
    await this.client.create(type, manifest, { dryRun: true }).catch((error: unknown) => {
      if (!hasStatus(error, 409) || error.reason !== 'AlreadyExists') throw error;
    });
  }
}

type Expectation = { uid?: string; resourceVersion?: string };

function expectationOf(
  { uid, resourceVersion }: Pick<LiveObject, 'uid' | 'resourceVersion'>,
  precondition: Precondition,
): Expectation {
  return {
    uid: uid || undefined,
    resourceVersion: precondition === 'same-version' ? resourceVersion : undefined,
  };
}
