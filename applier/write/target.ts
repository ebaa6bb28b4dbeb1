import type { KubeObject, ObjectId } from '../../pkg/api/object.js';
import type { JsonObject } from '../../pkg/json/json.js';
import { jsonEqual } from '../../pkg/json/text.js';
import { ApiError, hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import type { ResourceType } from '../../pkg/kube/resource-type.js';
import { withoutPaths } from '../desired/edit.js';
import { scaleTargetOf } from '../desired/workload.js';
import { mergeLocally } from '../fields/merge.js';
import { withVersionsReplaced } from '../fields/takeover.js';
import { needlessIn } from './adjustments.js';

const AUTOSCALERS = { group: 'autoscaling', kind: 'HorizontalPodAutoscaler' };

/** What must still be true of an object for a write to go through. */
export type Expectation = { uid?: string; resourceVersion?: string };

/** An apply that is yet to be sent. */
export interface Draft {
  readonly manifest: KubeObject;
  /** The live object, with the `managedFields` that it must have before the apply. */
  readonly base?: KubeObject;
}

/** The requests of one write to one object. A 409 from any of them means that the plan is out of date. */
export class Target {
  /** Those of the last apply that the server accepted. */
  warnings: readonly string[] = [];
  private whole: KubeObject | undefined;
  /** The base that `send` last stored. */
  private stored: KubeObject | undefined;

  constructor(
    private readonly client: KubeClient,
    readonly type: ResourceType,
    private readonly id: ObjectId,
    public expected: Expectation,
    readonly isDryRun: boolean,
  ) {}

  /** The whole of the object that the plan knew a summary of. */
  async read(): Promise<KubeObject> {
    const object = (this.whole ??= await this.client.get(this.type, this.id));
    const { uid, resourceVersion } = object?.metadata ?? {};
    const { expected } = this;
    if (object && uid === expected.uid && resourceVersion === (expected.resourceVersion ?? resourceVersion))
      return object;
    throw new ApiError(409, { message: 'the object has changed' });
  }

  /** The state of the object that a draft is to be applied to. */
  async baseOf({ base }: Draft): Promise<KubeObject> {
    return base === undefined || base === this.stored ? this.read() : base;
  }

  /** A change of `managedFields` needs a request of its own, which changes no value. The values change in the apply. */
  async send({ manifest, base }: Draft): Promise<KubeObject> {
    if (this.isDryRun) return this.rehearse({ manifest, base });
    if (this.isUnstored(base)) await this.store(base);
    return this.apply(manifest, false);
  }

  /** What `send` would make of the object. */
  async rehearse({ manifest, base }: Draft): Promise<KubeObject> {
    if (!this.isUnstored(base)) return this.apply(manifest, true);
    const patch = patchTo(mergeLocally(manifest, base), await this.read(), this.expected.resourceVersion);
    return this.hearing((client) => client.patch(this.type, this.id, patch, { dryRun: true }));
  }

  /** Creates the object without an apply. Later requests are then tied to the new object. */
  async post(manifest: KubeObject): Promise<KubeObject> {
    this.whole = await this.hearing((client) =>
      client.create(this.type, manifest, { dryRun: this.isDryRun }),
    );
    const { uid, resourceVersion } = this.whole.metadata;
    this.expected = { uid, resourceVersion };
    return this.whole;
  }

  /** For a second write, on top of the answer to the first. */
  moveOnTo(answer: KubeObject): void {
    this.whole = answer;
    if (this.expected.resourceVersion)
      this.expected = { ...this.expected, resourceVersion: answer.metadata.resourceVersion };
  }

  /** Why the server would refuse a draft, if it would. */
  refusalOf(draft: Draft): Promise<ApiError | undefined> {
    return refusalIn(this.rehearse(draft));
  }

  /** Why it would refuse the declaration alone. It validates before it notices that the name is taken. */
  refusalOfCreate(manifest: KubeObject): Promise<ApiError | undefined> {
    return refusalIn(
      this.client.create(this.type, manifest, { dryRun: true }).catch((error: unknown) => {
        if (!hasStatus(error, 409) || error.reason !== 'AlreadyExists') throw error;
      }),
    );
  }

  async isServed(version: string): Promise<boolean> {
    return (await this.client.discovery.find(this.id, version)) !== undefined;
  }

  /** For an autoscaler that another sync or a person made. If we may not look, one is assumed: too many pods harm less. */
  async hasAutoscaler(): Promise<boolean> {
    const { namespace, kind, name } = this.id;
    const type = namespace ? await this.client.discovery.findAnyVersion(AUTOSCALERS) : undefined;
    try {
      const targets = new Set<string | undefined>();
      if (type) await this.client.listEach(type, { namespace }, (each) => targets.add(scaleTargetOf(each)));
      return targets.has(`${kind}/${name}`);
    } catch (error) {
      if (hasStatus(error, 403)) return true;
      throw error;
    }
  }

  private async store(base: KubeObject): Promise<void> {
    const before = await this.read();
    let answer = await this.client.patch(
      this.type,
      this.id,
      patchTo(base, before, base.metadata.resourceVersion),
    );
    // If the object does not convert to the version of some entry, the server keeps the old entries and says nothing.
    const converted = withVersionsReplaced(base, () => true);
    if (converted !== base && jsonEqual(answer.metadata.managedFields, before.metadata.managedFields))
      answer = await this.client.patch(
        this.type,
        this.id,
        patchTo(converted, answer, answer.metadata.resourceVersion),
      );
    this.moveOnTo(answer);
    this.stored = base;
  }

  private isUnstored(base: KubeObject | undefined): base is KubeObject {
    return base !== undefined && base !== this.stored && base !== this.whole;
  }

  private async apply(manifest: KubeObject, dryRun: boolean): Promise<KubeObject> {
    const object = { ...manifest, metadata: { ...manifest.metadata, ...this.expected } };
    try {
      return await this.hearing((client) => client.apply(this.type, object, { dryRun }));
    } catch (error) {
      const needless = needlessIn(manifest, error);
      if (needless.length === 0) throw error;
      return this.apply(withoutPaths(manifest, needless), dryRun);
    }
  }

  private async hearing(request: (client: KubeClient) => Promise<KubeObject>): Promise<KubeObject> {
    const warnings = new Set<string>();
    const answer = await request(this.client.with({ onWarning: (text) => warnings.add(text) }));
    this.warnings = [...warnings];
    return answer;
  }
}

async function refusalIn(request: Promise<unknown>): Promise<ApiError | undefined> {
  try {
    await request;
    return undefined;
  } catch (error) {
    if (hasStatus(error, 400, 403, 422)) return error;
    throw error;
  }
}

/** The JSON patch from one state of an object to another. It names only the fields that differ. */
function patchTo(after: KubeObject, before: KubeObject, resourceVersion: string | undefined): JsonObject[] {
  const changes = (next: JsonObject, old: JsonObject, pointer: string): JsonObject[] =>
    Object.keys({ ...old, ...next }).flatMap((field): JsonObject[] => {
      const [path, value] = [`${pointer}/${field.replaceAll('~', '~0').replaceAll('/', '~1')}`, next[field]];
      if (jsonEqual(value, old[field])) return [];
      return [value === undefined ? { op: 'remove', path } : { op: 'add', path, value }];
    });
  return [
    ...changes({ ...after, metadata: undefined }, { ...before, metadata: undefined }, ''),
    ...changes(
      { ...after.metadata, resourceVersion },
      { ...before.metadata, resourceVersion: undefined },
      '/metadata',
    ),
  ];
}
