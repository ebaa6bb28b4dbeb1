// Where an apply of the declaration as it stands would not give what the source says, or would undo a controller's work.
import { isBuiltInGroup } from '../../pkg/api/built-in-groups.js';
import { Annotation } from '../../pkg/api/metadata.js';
import { idOf, type KubeObject } from '../../pkg/api/object.js';
import { isJsonObject, objectAt, stringAt, valueAt } from '../../pkg/json/json.js';
import { hasStatus, isTooLarge } from '../../pkg/kube/api-error.js';
import { edited, withoutPaths } from '../desired/edit.js';
import { blankCaBundlesOf, nullQuantitiesOf, nullsIn, placeholdersOf } from '../desired/placeholders.js';
import { podSpecPathOf } from '../desired/workload.js';
import { aksSelectorsOf } from '../fields/aks-selectors.js';
import { isEmpty, isOmitted } from '../fields/defaults.js';
import { isPruned } from '../fields/merge.js';
import {
  fieldOf,
  fieldsOf,
  itemsOf,
  livePartsOf,
  livePathOf,
  namesOf,
  isAtomic,
  nameOf,
  placeAt,
  rootOf,
  type Path,
  type Place,
} from '../fields/place.js';

const REPLICAS = ['spec', 'replicas'];

export function forCreation(manifest: KubeObject): KubeObject {
  return withoutPaths(manifest, [...nullQuantitiesOf(manifest), ...blankCaBundlesOf(manifest)]);
}

export function forUpdate(
  manifest: KubeObject,
  live: KubeObject,
  { keepsReplicas }: { keepsReplicas: boolean },
): KubeObject {
  // The expression that AKS formerly added may as well be one that has just left the source.
  const ofAks = aksSelectorsOf(manifest, live, { orFormerly: false });
  const left = [...placeholdersOf(manifest), ...ofAks, ...(keepsReplicas ? [REPLICAS] : [])];
  return withServiceAccount(withoutPaths(leaving(manifest, live, left), nullQuantitiesOf(manifest)), live);
}

/**
 * For an apply that was refused as invalid. A null does not remove a map, but leaves the defaults in it, and a probe
 * with nothing else is invalid. Left out, the map goes. Undefined if the manifest has no such null.
 */
export function withoutNullMaps(manifest: KubeObject, live: KubeObject): KubeObject | undefined {
  const root = rootOf(manifest, live);
  const paths = nullsIn(manifest).filter((path) => {
    const place = placeAt(root, path);
    return place.declared === null && isJsonObject(place.live) && !isAtomic(place);
  });
  return paths.length > 0 ? withoutPaths(manifest, paths) : undefined;
}

/** What a refused manifest means the same without. */
export function needlessIn(manifest: KubeObject, error: unknown): Path[] {
  const causes = hasStatus(error, 422) ? error.causes : [];
  // What others have put on the object may leave no room for this annotation.
  const lacksRoom = isTooLarge(error) || causes.some(({ reason }) => reason === 'FieldValueTooLong');
  if (lacksRoom && manifest.metadata.annotations?.[Annotation.declaredFields] !== undefined)
    return [['metadata', 'annotations', Annotation.declaredFields]];
  // A create or update drops a null that a CRD's schema does not allow. An apply refuses it.
  const refused = refusedNullsIn(error);
  return refused.length > 0
    ? nullsIn(manifest).filter((path) => refused.includes(withoutIndexes(path.join('.'))))
    : [];
}

function refusedNullsIn(error: unknown): string[] {
  const causes = hasStatus(error, 422) ? error.causes : [];
  return causes
    .filter(({ message }) => /must be of type .*: "null"/.test(message))
    .map(({ field }) => withoutIndexes(field));
}

function withoutIndexes(field: string): string {
  return field.replace(/\[\d+\]|\.\d+(?=\.|$)/g, '');
}

/**
 * When an apply removes the last key of a map, the server leaves a null where `{}` should be, and a CRD refuses that.
 * This gives the live object with such maps and lists emptied beforehand. Undefined if the refusal is of another sort.
 */
export function withEmptiedMaps(
  manifest: KubeObject,
  live: KubeObject,
  error: unknown,
): KubeObject | undefined {
  const refused = refusedNullsIn(error);
  const visit = (place: Place): Place[] => {
    const parts = livePartsOf(place);
    const isEmptied = refused.includes(namesOf(place).join('.')) && parts.length > 0 && parts.every(isPruned);
    return isEmptied ? [place] : parts.flatMap(visit);
  };
  const places = refused.length > 0 ? visit(rootOf(manifest, live)) : [];
  if (places.length === 0) return undefined;
  return places.reduce(
    (result, place) => edited(result, livePathOf(place), (value) => (Array.isArray(value) ? [] : {})),
    live,
  );
}

/** Where that null passes, the field is gone, although `{}` or `[]` is declared. */
export function lacksEmptyValue(manifest: KubeObject, answer: KubeObject): boolean {
  const isBuiltIn = isBuiltInGroup(idOf(manifest).group);
  const visit = (place: Place): boolean => {
    const { declared, live } = place;
    if (typeof declared !== 'object' || declared === null) return false;
    if (live === undefined) return isEmpty(declared) && !(isBuiltIn && isOmitted(nameOf(place), declared));
    return (Array.isArray(declared) ? (itemsOf(place)?.declared ?? []) : fieldsOf(place)).some(visit);
  };
  return visit(rootOf(manifest, answer));
}

/** Whether the apply would take away a replica count, and so scale the workload to one pod. */
export function dropsReplicas(manifest: KubeObject, live: KubeObject): boolean {
  const { declared, ours } = placeAt(rootOf(manifest, live), REPLICAS);
  return declared === undefined && ours !== undefined;
}

/** Leaves fields as they are. One that we own is sent with its live value, since leaving it out would remove it. */
function leaving(manifest: KubeObject, live: KubeObject, paths: readonly Path[]): KubeObject {
  const root = rootOf(manifest, live);
  return paths.reduce((result, path) => {
    const { ours, live: value } = placeAt(root, path);
    return edited(result, path, () => (ours ? value : undefined));
  }, manifest);
}

/** The server copies `serviceAccountName` and its old alias into each other, so either brings the other back. */
function withServiceAccount(manifest: KubeObject, live: KubeObject): KubeObject {
  const path = isBuiltInGroup(idOf(manifest).group) ? podSpecPathOf(manifest) : undefined;
  if (!path) return manifest;
  const pod = placeAt(rootOf(manifest, live), path);
  const fields = [fieldOf(pod, 'serviceAccountName'), fieldOf(pod, 'serviceAccount')];
  const wanted = fields.map(({ declared }) => stringAt(declared)).find(Boolean) ?? '';
  const isOurs = fields.some(({ declared, ours }) => declared !== undefined || ours !== undefined);
  if (
    !isOurs ||
    valueAt(pod.declared, 'serviceAccountName') ||
    wanted === (stringAt(pod.live, 'serviceAccountName') ?? '')
  )
    return manifest;
  return edited(manifest, path, (spec) => ({
    ...objectAt(spec),
    serviceAccountName: wanted,
    serviceAccount: wanted,
  }));
}

/**
 * For an apply that was refused as immutable: the manifest without the empty values that the cluster has filled in
 * once and for good, such as a Pod's `nodeName`. Undefined if it has none. A value that we set ourselves counts
 * only in a repair, since otherwise the source has asked to empty it.
 */
export function withSetOnceValues(
  manifest: KubeObject,
  live: KubeObject,
  isRepair: boolean,
): KubeObject | undefined {
  const visit = (place: Place, path: Path): Path[] => {
    const { declared, ours } = place;
    if (declared === undefined || isEmpty(place.live)) return [];
    if (isEmpty(declared)) return isRepair || !ours ? [path] : [];
    return fieldsOf(place).flatMap((field) => visit(field, [...path, nameOf(field)]));
  };
  const paths = visit(rootOf(manifest, live), []);
  return paths.length > 0 ? leaving(manifest, live, paths) : undefined;
}
