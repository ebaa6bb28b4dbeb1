import { isJsonObject, type JsonObject } from '../json/json.js';

export type StringMap = Record<string, string>;

export type ObjectMeta = JsonObject & {
  name: string;
  namespace?: string;
  labels?: StringMap;
  annotations?: StringMap;
  uid?: string;
  resourceVersion?: string;
  generation?: number;
  creationTimestamp?: string;
  deletionTimestamp?: string;
  finalizers?: string[];
};

/** Any Kubernetes object, as plain JSON with every field kept. */
export type KubeObject = JsonObject & { apiVersion: string; kind: string; metadata: ObjectMeta };

export interface GroupKind {
  readonly group: string;
  readonly kind: string;
}

/** What makes an object itself. The core group and cluster scope are empty strings. */
export interface ObjectId extends GroupKind {
  readonly namespace: string;
  readonly name: string;
}

export const NAMESPACE_KIND: GroupKind = { group: '', kind: 'Namespace' };
export const SECRET_KIND: GroupKind = { group: '', kind: 'Secret' };
export const CRD_KIND: GroupKind = { group: 'apiextensions.k8s.io', kind: 'CustomResourceDefinition' };

export function isKubeObject(value: unknown): value is KubeObject {
  return (
    isJsonObject(value) &&
    typeof value.apiVersion === 'string' &&
    typeof value.kind === 'string' &&
    isJsonObject(value.metadata) &&
    typeof value.metadata.name === 'string'
  );
}

export function splitApiVersion(apiVersion: string): { group: string; version: string } {
  const slash = apiVersion.indexOf('/');
  return { group: slash < 0 ? '' : apiVersion.slice(0, slash), version: apiVersion.slice(slash + 1) };
}

export function joinApiVersion(group: string, version: string): string {
  return group ? `${group}/${version}` : version;
}

export function idOf({ apiVersion, kind, metadata }: KubeObject): ObjectId {
  return {
    group: splitApiVersion(apiVersion).group,
    kind,
    namespace: metadata.namespace ?? '',
    name: metadata.name,
  };
}

export function namespaceId(name: string): ObjectId {
  return { ...NAMESPACE_KIND, namespace: '', name };
}

/** An object's identity as a map key. No part of a valid identity holds a slash. */
export function keyOf(id: ObjectId): string {
  // A template would give a tree of pieces, which a Map keeps as it is, at three times the size.
  return [id.group, id.kind, id.namespace, id.name].join('/');
}

/** A kind as people write it, and as a map key: `Deployment.apps`, `ConfigMap`. */
export function kindKey({ group, kind }: GroupKind): string {
  return group ? `${kind}.${group}` : kind;
}

export function isKind(a: GroupKind, b: GroupKind): boolean {
  return a.kind === b.kind && a.group === b.group;
}

/** For messages: `Deployment.apps shop/web`. */
export function describeId(id: ObjectId): string {
  return `${kindKey(id)} ${id.namespace ? `${id.namespace}/` : ''}${id.name}`;
}
