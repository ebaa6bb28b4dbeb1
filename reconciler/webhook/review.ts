// The AdmissionReview that the API server sends, and the one that it gets back.
import { isKubeObject, type KubeObject } from '../../pkg/api/object.js';
import {
  isJsonObject,
  objectAt,
  stringAt,
  valueAt,
  type Json,
  type JsonObject,
} from '../../pkg/json/json.js';

export const REVIEW_VERSIONS = ['v1', 'v1beta1'];
const API_VERSIONS = REVIEW_VERSIONS.map((version) => `admission.k8s.io/${version}`);

/** One write that somebody asks for. A create has no `before`, and a delete no `after`. */
export interface Attempt {
  readonly user: string;
  readonly before?: KubeObject;
  readonly after?: KubeObject;
  readonly subresource?: string;
  readonly fieldManager?: string;
  readonly isDryRun?: boolean;
}

export interface Review {
  readonly apiVersion: string;
  readonly uid: string;
  readonly attempt: Attempt;
}

/** Undefined if it is no AdmissionReview. */
export function readReview(body: Json): Review | undefined {
  const apiVersion = API_VERSIONS.find((known) => known === stringAt(body, 'apiVersion'));
  const request = objectAt(body, 'request');
  const [uid, user] = [stringAt(request, 'uid'), stringAt(request, 'userInfo', 'username')];
  if (!apiVersion || !request || !uid || user === undefined) return undefined;
  const [before, after] = [request.oldObject ?? undefined, request.object ?? undefined];
  if (!isObjectOrAbsent(before) || !isObjectOrAbsent(after)) return undefined;
  const attempt = {
    user,
    before,
    after,
    subresource: stringAt(request, 'subResource') || undefined,
    fieldManager: stringAt(request, 'options', 'fieldManager'),
    isDryRun: request.dryRun === true,
  };
  return { apiVersion, uid, attempt };
}

function isObjectOrAbsent(value: Json | undefined): value is KubeObject | undefined {
  const isStringMap = (map: Json = {}): boolean =>
    isJsonObject(map) && Object.values(map).every((entry) => typeof entry === 'string');
  return (
    value === undefined ||
    (isKubeObject(value) &&
      ['labels', 'annotations'].every((key) => isStringMap(valueAt(value.metadata, key))))
  );
}

export function answerTo({ apiVersion, uid }: Review, refusal: string | undefined): JsonObject {
  const status = refusal === undefined ? undefined : { code: 403, reason: 'Forbidden', message: refusal };
  return { apiVersion, kind: 'AdmissionReview', response: { uid, allowed: !status, status } };
}
