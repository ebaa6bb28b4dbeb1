// The server removes a field that we stop declaring only if we own it and nobody else does.
// These functions rewrite `managedFields` so that the next apply removes what it should.
import { Annotation, FIELD_MANAGER } from '../../pkg/api/metadata.js';
import { idOf, isKind, isKubeObject, SECRET_KIND, type KubeObject } from '../../pkg/api/object.js';
import { isJsonObject, objectAt, type Json } from '../../pkg/json/json.js';
import { tryParseJson } from '../../pkg/json/text.js';
import { isDefault } from './defaults.js';
import {
  difference,
  fieldManagersOf,
  fieldSetOf,
  isLeaf,
  isOurApply,
  union,
  withManagers,
  without,
  withOurs,
  withStringDataAsData,
  type FieldManager,
  type FieldSet,
} from './field-sets.js';
import { PathTree } from './path-tree.js';
import { isAtomic, isItem, livePartsOf, membersOf, nameOf, rootOf, type Place } from './place.js';

/** Any other manager that applies a field we declare is taken to want it, and keeps its share. */
const DEPLOY_TOOLS = new Set([
  'kubectl',
  'helm',
  'helm-controller',
  'kustomize-controller',
  'argocd-controller',
]);
const CLIENT_SIDE_APPLY = 'kubectl-client-side-apply';
const LAST_APPLIED = ['f:metadata', 'f:annotations', `f:${Annotation.lastApplied}`];

/**
 * Whoever created an object that we adopted, or restored it from a backup, owns all of it. This takes the fields of
 * our entry, and of our own patches, away from them. It returns `live` itself if there is nothing to take.
 */
export function withSoleOwnership(live: KubeObject): KubeObject {
  const all = fieldManagersOf(live);
  const patches = all.filter(
    ({ name, isApply, subresource }) => name === FIELD_MANAGER && !isApply && !subresource,
  );
  const [ours, ...others] = patches.reduce(
    (managers, { fields }) => withOurs(managers, fields, live.apiVersion),
    all.filter((manager) => !patches.includes(manager)).sort((a, b) => +isOurApply(b) - +isOurApply(a)),
  );
  if (!ours || !isOurApply(ours)) return live;
  const rest = others.map((other) =>
    givesWay(other) ? difference(other.fields, ours.fields) : other.fields,
  );
  if (patches.length === 0 && others.every(({ fields }, index) => fields === rest[index])) return live;
  const left = others.flatMap((other, index) => (rest[index] ? { ...other, fields: rest[index] } : []));
  return withManagers(live, [ours, ...left]);
}

function givesWay({ name, isApply, subresource }: FieldManager): boolean {
  return subresource === undefined && (!isApply || DEPLOY_TOOLS.has(name));
}

/** Whether client-side `kubectl apply` made the object, and no sync has applied it since. */
export function hasLegacy({ metadata: { annotations = {} } }: KubeObject): boolean {
  return annotations[Annotation.lastApplied] !== undefined && annotations[Annotation.digest] === undefined;
}

/**
 * Gives our entry the fields that client-side `kubectl apply` set, so that those which the source lacks go.
 * `normalize` spells kubectl's record as the server stores it.
 */
export function withLegacy(live: KubeObject, normalize: (object: KubeObject) => KubeObject): KubeObject {
  const managers = fieldManagersOf(live);
  const holders = managers.filter(({ isApply, fields }) => !isApply && objectAt(fields, ...LAST_APPLIED));
  const record = hasLegacy(live) && holders.length > 0 ? lastAppliedOf(live) : undefined;
  if (!record) return live;
  const inherited = listedIn(rootOf(normalize(record), withManagers(live, holders)));
  const fields = union(inherited ?? {}, fieldSetOf(new PathTree([LAST_APPLIED])));
  return withManagers(live, withOurs(managers, fields, live.apiVersion));
}

function lastAppliedOf(live: KubeObject): KubeObject | undefined {
  const record = tryParseJson(live.metadata.annotations?.[Annotation.lastApplied]);
  return isKubeObject(record) ? record : undefined;
}

/**
 * After a restore from a backup, one manager owns kubectl's fields and everybody else's. So a field is kubectl's
 * only if its record lists it, and with the value that it still has.
 */
function listedIn(place: Place): FieldSet | undefined {
  const { declared, live, others } = place;
  if (others.length === 0) return undefined;
  const isKubectls = others.some(({ manager }) => manager.name === CLIENT_SIDE_APPLY);
  // kubectl owns the defaults of what it created, and those of a probe would be invalid without the probe.
  if (declared === undefined)
    return isKubectls && typeof live !== 'object' && isDefault(nameOf(place), live) ? {} : undefined;
  const parts = livePartsOf(place);
  if (parts.length === 0) return isKubectls || includes(live, declared) ? {} : undefined;
  const fields: FieldSet = isItem(place) ? { '.': {} } : {};
  for (const part of parts) {
    const listed = listedIn(part);
    if (listed) fields[part.member] = listed;
  }
  return Object.keys(fields).length > 0 ? fields : undefined;
}

/** The live value may have defaults beside what was applied. */
function includes(live: Json | undefined, applied: Json | undefined): boolean {
  if (Array.isArray(applied))
    return (
      Array.isArray(live) &&
      live.length === applied.length &&
      applied.every((item, index) => includes(live[index], item))
    );
  if (!isJsonObject(applied)) return live === applied;
  return isJsonObject(live) && Object.keys(applied).every((key) => includes(live[key], applied[key]));
}

/**
 * An apply of a Secret's `stringData` leaves the keys of `data` with no owner, and the server removes those together
 * with the last key that has one. This records them where they are.
 */
export function withDataOwners(live: KubeObject): KubeObject {
  const managers = fieldManagersOf(live);
  const isMisfiled = (manager: FieldManager): boolean =>
    !isOurApply(manager) && 'f:stringData' in manager.fields;
  if (!isKind(idOf(live), SECRET_KIND) || !managers.some(isMisfiled)) return live;
  return withManagers(
    live,
    managers.map((manager) =>
      isMisfiled(manager) ? { ...manager, fields: withStringDataAsData(manager.fields) } : manager,
    ),
  );
}

/** Whether others own fields in a free-form map that we alone own as a whole. */
export function sharesMaps(live: KubeObject): boolean {
  const managers = fieldManagersOf(live);
  const shares = (ours: FieldSet, theirs: FieldSet): boolean =>
    Object.keys(theirs).some((member) => {
      const [our, their] = [objectAt(ours, member), objectAt(theirs, member)];
      if (!our || !their || isLeaf(their)) return false;
      return (
        (member.startsWith('f:') && ('.' in our || isLeaf(our)) && !('.' in their)) || shares(our, their)
      );
    });
  const ours = managers.find(isOurApply);
  return ours !== undefined && managers.some((other) => other !== ours && shares(ours.fields, other.fields));
}

/** When a free-form map leaves the source, the server removes it whole. This leaves it to whoever has fields in it. */
export function withMapsLeftToOthers(manifest: KubeObject, live: KubeObject): KubeObject {
  const visit = (place: Place): Place[] => {
    const { declared, ours, others } = place;
    if (!ours || others.length === 0 || (declared === undefined && isItem(place))) return [];
    const isLost = declared === undefined && isJsonObject(place.live) && ('.' in ours || isLeaf(ours));
    const isHeld = others.some(({ fields }) => isLeaf(fields) || '.' in fields);
    return [...(isLost && !isHeld ? [place] : []), ...livePartsOf(place).flatMap(visit)];
  };
  const lost = visit(rootOf(manifest, live));
  if (lost.length === 0) return live;
  const managers = fieldManagersOf(live).map((manager) => {
    const theirs = lost.filter(({ others }) => others.some((share) => share.manager.entry === manager.entry));
    return { ...manager, fields: union(manager.fields, mapsThemselves(theirs)) };
  });
  return withManagers(live, managers);
}

/** Makes us the only owner of undeclared fields, so that the next apply removes them. */
export function withClaimed(live: KubeObject, places: readonly Place[]): KubeObject {
  if (places.length === 0) return live;
  const claimed = new PathTree(places.map(membersOf));
  const rest = fieldManagersOf(withDataOwners(live)).flatMap((manager) => {
    const fields = without(manager.fields, claimed);
    return fields ? { ...manager, fields } : [];
  });
  return withManagers(live, withOurs(rest, fieldSetOf(claimed), live.apiVersion));
}

function mapsThemselves(places: readonly Place[]): FieldSet {
  return fieldSetOf(new PathTree(places.map((place) => [...membersOf(place), '.'])));
}

/**
 * A map that we declared empty looks, in our entry, like one that we own as a single value. This spells each such map
 * so that it counts as having fields of its own. The server reads both spellings alike.
 */
export function withOpenMaps(manifest: KubeObject, live: KubeObject): KubeObject {
  const visit = (place: Place): Place[] => {
    if (place.declared === undefined) return [];
    const isUnclear = isJsonObject(place.live) && place.others.length === 0 && isAtomic(place);
    return isUnclear ? [place] : livePartsOf(place).flatMap(visit);
  };
  const unclear = visit(rootOf(manifest, live));
  const managers = fieldManagersOf(live);
  return withManagers(
    live,
    unclear.length > 0 ? withOurs(managers, mapsThemselves(unclear), live.apiVersion) : managers,
  );
}

/** Names the object's own API version in every entry that names one of these. */
export function withVersionsReplaced(
  live: KubeObject,
  isObsolete: (apiVersion: string) => boolean,
): KubeObject {
  const managers = fieldManagersOf(live);
  const isReplaced = ({ apiVersion = '' }: FieldManager): boolean =>
    apiVersion !== live.apiVersion && isObsolete(apiVersion);
  if (!managers.some(isReplaced)) return live;
  // A manager has an entry for each version that it has updated at, and the server would keep only one of them.
  const merged = new Map<string, FieldManager>();
  for (const manager of managers) {
    const apiVersion = isReplaced(manager) ? live.apiVersion : manager.apiVersion;
    const key = JSON.stringify([manager.name, manager.isApply, manager.subresource, apiVersion]);
    const earlier = merged.get(key)?.fields;
    merged.set(key, {
      ...manager,
      apiVersion,
      fields: earlier ? union(earlier, manager.fields) : manager.fields,
    });
  }
  return withManagers(live, [...merged.values()]);
}
