import { keyOf, type KubeObject, type ObjectId, type StringMap } from '../../pkg/api/object.js';
import { objectAt, type JsonObject } from '../../pkg/json/json.js';
import { digestJson, jsonEqual } from '../../pkg/json/text.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { RESOURCE_GROUPS } from '../../pkg/kube/resource-type.js';
import {
  groupStatus,
  transitionsOf,
  warningsOf,
  type MemberStatus,
  type Transitions,
} from './group-status.js';
import { STATUS_ENTRY_BYTES } from './partition.js';
import { identityFields, membersOfGroup, subgroupNamesOf } from './resource-group.js';

/** Undefined removes an annotation, and those that are not named stay. */
export type AnnotationChanges = Readonly<Record<string, string | undefined>>;

interface GroupContent {
  readonly members: readonly ObjectId[];
  readonly subgroups: readonly string[];
  readonly labels: StringMap;
  readonly annotations: AnnotationChanges;
}

/** One ResourceGroup as last seen. It is written only if it would change, and only if nobody else has changed it. */
export class StoredGroup {
  members: readonly ObjectId[];
  subgroups: readonly string[];
  warnings: ReadonlyMap<string, readonly string[]>;
  /** The object without its long lists. It has no resourceVersion until it exists. */
  private shell: KubeObject;
  private statusDigest: string;
  private transitions: Transitions;

  constructor(
    private readonly client: KubeClient,
    object: KubeObject,
  ) {
    const { managedFields, ...metadata } = object.metadata;
    const { resources, subgroups, ...spec } = objectAt(object, 'spec') ?? {};
    this.shell = { apiVersion: object.apiVersion, kind: object.kind, metadata, spec };
    this.members = membersOfGroup(object);
    this.subgroups = subgroupNamesOf(object);
    this.statusDigest = digestJson(object.status ?? null);
    this.transitions = transitionsOf(object.status);
    this.warnings = warningsOf(object.status);
  }

  get metadata(): KubeObject['metadata'] {
    return this.shell.metadata;
  }

  get exists(): boolean {
    return this.metadata.resourceVersion !== undefined;
  }

  /** Whether the cluster still has exactly what we saw. */
  async isCurrent(): Promise<boolean> {
    const live = await this.client.get(RESOURCE_GROUPS, this.metadata, { metadataOnly: true });
    return live?.metadata.resourceVersion === this.metadata.resourceVersion;
  }

  async write(content: GroupContent): Promise<void> {
    const labels = { ...this.metadata.labels, ...content.labels };
    const annotations = Object.fromEntries(
      Object.entries({ ...this.metadata.annotations, ...content.annotations }).filter(
        (entry): entry is [string, string] => entry[1] !== undefined,
      ),
    );
    const isSame =
      this.exists &&
      jsonEqual(
        [labels, annotations, [...content.subgroups]],
        [this.metadata.labels ?? {}, this.metadata.annotations ?? {}, [...this.subgroups]],
      ) &&
      sameMembers(content.members, this.members);
    if (isSame) return;

    const { namespace } = this.metadata;
    const spec = {
      ...objectAt(this.shell, 'spec'),
      resources: unlessEmpty(content.members.map(identityFields)),
      subgroups: unlessEmpty(content.subgroups.map((name) => ({ namespace, name }))),
    };
    const object = { ...this.shell, metadata: { ...this.metadata, labels, annotations }, spec };
    const options = { metadataOnly: true };
    this.remember(
      await (this.exists
        ? this.client.replace(RESOURCE_GROUPS, object, options)
        : this.client.create(RESOURCE_GROUPS, object, options)),
    );
    this.members = content.members;
    this.subgroups = content.subgroups;
  }

  /** With no `statusOf`, the status is emptied. */
  async writeStatus(statusOf: ((id: ObjectId) => MemberStatus) | undefined): Promise<void> {
    // For a full group, each step takes tens of milliseconds.
    const length = this.members.length * STATUS_ENTRY_BYTES;
    await this.client.turnFor(length);
    const generation = this.metadata.generation ?? 0;
    const status = statusOf
      ? groupStatus(this.members, statusOf, { generation, transitions: this.transitions })
      : { observedGeneration: 0 };
    await this.client.turnFor(length);
    const digest = digestJson(status);
    if (digest === this.statusDigest) return;
    const options = { subresource: 'status', metadataOnly: true };
    this.remember(await this.client.replace(RESOURCE_GROUPS, { ...this.shell, status }, options));
    this.statusDigest = digest;
    this.transitions = transitionsOf(status);
    this.warnings = warningsOf(status);
  }

  async delete(): Promise<void> {
    const { uid, resourceVersion } = this.metadata;
    if (this.exists)
      await this.client.delete(RESOURCE_GROUPS, this.metadata, { preconditions: { uid, resourceVersion } });
  }

  private remember({ metadata: { managedFields, ...metadata } }: KubeObject): void {
    this.shell = { ...this.shell, metadata };
  }
}

function sameMembers(a: readonly ObjectId[], b: readonly ObjectId[]): boolean {
  return (
    a.length === b.length && a.every((id, index) => id === b[index] || keyOf(id) === keyOf(b[index] ?? id))
  );
}

function unlessEmpty(entries: JsonObject[]): JsonObject[] | undefined {
  return entries.length > 0 ? entries : undefined;
}
