import { Annotation } from '../../../pkg/api/metadata.js';
import type { KubeObject } from '../../../pkg/api/object.js';
import { AccountAnnotation } from '../../../pkg/api/sync-annotations.js';
import {
  cloneJson,
  isJsonObject,
  objectAt,
  objectsAt,
  setOwn,
  type Json,
  type JsonObject,
} from '../../../pkg/json/json.js';

const MASK = '<redacted>';

/** Takes the user and password out of every URL in a text. */
export function scrubText(text: string): string {
  return text.replace(/\b([a-z][a-z0-9+]{1,15}:\/\/)[^\s/@]+(?:@[^\s/@]+)*@/gi, '$1');
}

/** A copy without the places where people put secrets: Helm values, ConfigMap data and environment variables. */
export function scrubObject(object: KubeObject): KubeObject {
  const copy = cloneJson(object);
  delete copy.metadata.managedFields;
  delete copy.metadata.annotations?.[Annotation.lastApplied];
  mask(copy.metadata.annotations, Object.values(AccountAnnotation));
  mask(objectAt(copy, 'spec', 'helm'), ['values']);
  mask(objectAt(copy, 'spec', 'git'), ['proxy', 'httpProxy', 'httpsProxy']);
  for (const data of [objectAt(copy, 'data'), objectAt(copy, 'binaryData')])
    mask(data, Object.keys(data ?? {}));
  maskVariables(copy.spec);
  return copy;
}

function mask(holder: JsonObject | undefined, keys: readonly string[]): void {
  for (const key of keys) if (holder?.[key] !== undefined) setOwn(holder, key, MASK);
}

function maskVariables(value: Json | undefined): void {
  for (const variable of objectsAt(value, 'env')) mask(variable, ['value']);
  if (Array.isArray(value) || isJsonObject(value)) Object.values(value).forEach(maskVariables);
}
