import { isBuiltInGroup } from '../../pkg/api/built-in-groups.js';
import { kindKey, type GroupKind, type KubeObject } from '../../pkg/api/object.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { CRDS, type ResourceType } from '../../pkg/kube/resource-type.js';
import { Watch } from '../../pkg/kube/watch.js';
import { definedKind } from '../desired/crd.js';
import { expressionsOn, type Expressions } from '../health/expressions.js';
import { isOlder } from './live-cache.js';

export interface KindExpressionsOptions {
  readonly client: KubeClient;
  readonly watchRenewalMs?: number;
  /** The expressions of a kind have become known, or have changed. */
  readonly onChange: (kind: GroupKind, wasKnown: boolean) => void;
}

interface Definition {
  readonly expressions: Expressions | undefined;
  readonly resourceVersion: string;
}

/** Follows the health expressions on the CRDs of a sync's custom kinds, whoever manages those CRDs. */
export class KindExpressions {
  private readonly definitions = new Map<string, Definition>();
  private readonly followed = new Map<string, { readonly watch: Watch; readonly started: Promise<void> }>();

  constructor(private readonly options: KindExpressionsOptions) {}

  of(kind: GroupKind): Expressions | undefined | 'unknown' {
    if (!mayHaveCrd(kind)) return undefined;
    const definition = this.definitions.get(kindKey(kind));
    return definition ? definition.expressions : 'unknown';
  }

  /** Resolves when the first attempt to read the kind's CRD has ended. It never rejects. */
  async follow(type: ResourceType): Promise<void> {
    if (mayHaveCrd(type)) await (this.followed.get(kindKey(type)) ?? this.start(type)).started;
  }

  /** Takes in a whole CRD. The answer to our own write is here before any watch has it. */
  record(crd: KubeObject): void {
    this.learn(definedKind(crd), crd);
  }

  /** Stops following all kinds but these, given as `kindKey` writes them. */
  retain(kinds: ReadonlySet<string>): void {
    for (const [name, { watch }] of this.followed) {
      if (kinds.has(name)) continue;
      watch.stop();
      this.followed.delete(name);
      this.definitions.delete(name);
    }
  }

  private start(type: ResourceType): { readonly started: Promise<void> } {
    const { client, watchRenewalMs: renewalMs } = this.options;
    const name = `${type.plural}.${type.group}`;
    let fallback: Promise<void> | undefined;
    const selection = { fieldSelector: `metadata.name=${name}`, metadataOnly: true, renewalMs };
    const watch: Watch = new Watch(client, CRDS, selection, {
      onObject: (crd) => this.learn(type, crd),
      // Its objects have gone with it.
      onGone: () => undefined,
      onListed: (keys) => {
        if (keys.size === 0) this.learnNothing(type);
      },
      onError: (error) => {
        if (!hasStatus(error, 403)) return;
        watch.stop();
        fallback = this.readOnce(type, name);
      },
    });
    const entry = { watch, started: watch.started.then(() => fallback) };
    this.followed.set(kindKey(type), entry);
    return entry;
  }

  /** For an account that may not watch the CRD. It asks again after the next resync. */
  private async readOnce(type: ResourceType, name: string): Promise<void> {
    try {
      const crd = await this.options.client.get(CRDS, { name }, { metadataOnly: true });
      if (crd) this.learn(type, crd);
      else this.learnNothing(type);
    } catch (error) {
      if (hasStatus(error, 403)) this.learnNothing(type);
      else this.followed.delete(kindKey(type));
    }
  }

  private learnNothing(kind: GroupKind): void {
    if (!this.definitions.has(kindKey(kind))) this.learn(kind, undefined);
  }

  private learn(kind: GroupKind, crd: KubeObject | undefined): void {
    const known = this.definitions.get(kindKey(kind));
    const resourceVersion = crd?.metadata.resourceVersion ?? '';
    if (known && isOlder(resourceVersion, known.resourceVersion)) return;
    const [before, expressions] = [known?.expressions, crd && expressionsOn(crd)];
    this.definitions.set(kindKey(kind), { expressions, resourceVersion });
    const isSame =
      before?.readyWhen === expressions?.readyWhen && before?.failedWhen === expressions?.failedWhen;
    if (!known || !isSame) this.options.onChange(kind, known !== undefined);
  }
}

function mayHaveCrd({ group }: GroupKind): boolean {
  return group.includes('.') && !isBuiltInGroup(group);
}
