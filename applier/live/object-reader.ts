import { isKind, kindKey, type GroupKind, type KubeObject, type ObjectId } from '../../pkg/api/object.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { CRDS, type ResourceType } from '../../pkg/kube/resource-type.js';
import { definedKind } from '../desired/crd.js';

/** The cluster does not serve a kind, or not at the declared version. */
export class NotServedError extends KnvError {
  constructor(reason: string) {
    super(2009, reason);
  }
}

export function notServed(kind: GroupKind, version?: string): NotServedError {
  const at = version === undefined ? '' : ` at version ${version}`;
  return new NotServedError(
    `the cluster does not serve ${kindKey(kind)}${at}; install its CRD, or use a version that is served`,
  );
}

/** Reads single objects, and says that one does not exist only when that is certain. */
export class ObjectReader {
  /** Shared while they run, since all objects of a kind ask at once. */
  private readonly definitionChecks = new Map<string, Promise<boolean>>();

  constructor(private readonly client: KubeClient) {}

  /** At `version` if that is served, else at any. */
  async read(
    id: ObjectId,
    version?: string,
  ): Promise<{ type: ResourceType; object: KubeObject } | undefined> {
    try {
      return await this.readOnce(id, version);
    } catch (error) {
      // Discovery remembered a path that is gone. It has forgotten it by now.
      if (hasStatus(error, 404)) return this.readOnce(id, version);
      throw error;
    }
  }

  private async readOnce(id: ObjectId, version?: string): ReturnType<ObjectReader['read']> {
    const { discovery } = this.client;
    const type =
      (version === undefined ? undefined : await discovery.find(id, version)) ??
      (await discovery.findAnyVersion(id));
    if (!type) {
      if (!(await this.hasDefinition(id))) return undefined;
      throw new NotServedError(`the CRD of ${kindKey(id)} exists, but the cluster serves no version of it`);
    }
    // A CRD made again with the other scope holds none of its old objects.
    if (type.namespaced !== (id.namespace !== '')) return undefined;
    const object = await this.client.get(type, id);
    return object && { type, object };
  }

  /** A CRD that serves no version still stores its objects. */
  private hasDefinition(kind: GroupKind): Promise<boolean> {
    const name = kindKey(kind);
    const check =
      this.definitionChecks.get(name) ??
      this.findDefinition(kind).finally(() => this.definitionChecks.delete(name));
    this.definitionChecks.set(name, check);
    return check;
  }

  private async findDefinition(kind: GroupKind): Promise<boolean> {
    const all = await this.client.list(CRDS, { metadataOnly: true }).catch((error: unknown) => {
      if (hasStatus(error, 403)) return [];
      throw error;
    });
    for (const { metadata } of all) {
      if (!metadata.name.endsWith(`.${kind.group}`)) continue;
      const crd = await this.client.get(CRDS, metadata);
      if (crd && isKind(definedKind(crd), kind)) return true;
    }
    return false;
  }
}
