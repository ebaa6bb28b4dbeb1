// What people have put on a managed object beside its declared fields.
import { isBuiltInGroup } from '../../pkg/api/built-in-groups.js';
import { Annotation, FIELD_MANAGER } from '../../pkg/api/metadata.js';
import { idOf, type KubeObject } from '../../pkg/api/object.js';
import { PROTECTION_KEYS } from '../../pkg/api/protection.js';
import { ANNOTATION_MANAGER, SyncAnnotation } from '../../pkg/api/sync-annotations.js';
import { valueAt } from '../../pkg/json/json.js';
import { isDefault, isEmpty } from './defaults.js';
import { signAt, type Sign } from './drift.js';
import { fieldManagersOf, type FieldManager } from './field-sets.js';
import {
  isItem,
  livePartsOf,
  membersOf,
  nameOf,
  pathOf,
  regionAt,
  rootOf,
  type Path,
  type Place,
} from './place.js';

export interface Addition extends Sign {
  /** Whether `revert-additions` takes it away. */
  readonly isRevertible: boolean;
}

/** Nothing but its name tells a controller from a person's tool. One that this misses is reported, and never reverted. */
const CONTROLLER = /controller|operator|injector|^manager$|^kube-|^kubelet$|^k3s$/;
const KUBECTL = /^kubectl(-|$)/;

/** The marks of kubectl's own work, and the annotations that people steer a sync with. */
const UNREMARKABLE = new Set<string>([
  Annotation.lastApplied,
  'kubectl.kubernetes.io/restartedAt',
  ...Object.values(SyncAnnotation),
]);

/** The server allocates these, and a backup of a Service holds them. */
const ALLOCATED = new Set(['clusterIP', 'clusterIPs', 'ipFamilies', 'ipFamilyPolicy']);

function isPerson({ name }: FieldManager): boolean {
  return !CONTROLLER.test(name) && !name.startsWith(FIELD_MANAGER) && name !== ANNOTATION_MANAGER;
}

export function findAdditions(
  manifest: KubeObject,
  live: KubeObject,
  leftToOthers: readonly Path[],
): Addition[] {
  if (!fieldManagersOf(live).some(isPerson)) return [];
  return addedPlaces(manifest, live, leftToOthers).map((place) => ({
    ...signAt({ ...place, others: place.others.filter(({ manager }) => isPerson(manager)) }, 'added'),
    isRevertible: isRevertible(place),
  }));
}

/** What to remove in order to revert. A probe goes whole, since the defaults in it are invalid by themselves. */
export function revertiblePlaces(
  manifest: KubeObject,
  live: KubeObject,
  leftToOthers: readonly Path[],
): Place[] {
  const revertible = addedPlaces(manifest, live, leftToOthers).filter(isRevertible);
  const paths = new Set(revertible.map(pathOf));
  const isBuiltIn = isBuiltInGroup(idOf(live).group);
  const goes = (place: Place): boolean => {
    if (paths.has(pathOf(place))) return true;
    const parts = livePartsOf(place);
    return parts.length > 0 ? parts.every(goes) : isBuiltIn && isDefault(nameOf(place), place.live);
  };
  const widest = new Map<string, Place>();
  const answers = new Map<Place, boolean>();
  for (let place of revertible) {
    for (let { parent } = place; parent && parent.declared === undefined; { parent } = place) {
      if (!answers.has(parent)) answers.set(parent, goes(parent));
      if (!answers.get(parent)) break;
      place = parent;
    }
    widest.set(pathOf(place), place);
  }
  return [...widest.values()];
}

function addedPlaces(manifest: KubeObject, live: KubeObject, leftToOthers: readonly Path[]): Place[] {
  const root = rootOf(manifest, live);
  const isBuiltIn = isBuiltInGroup(idOf(live).group);
  const left = regionAt(root, leftToOthers);
  const visit = (place: Place): Place[] => {
    if (!place.others.some(({ manager }) => isPerson(manager))) return [];
    const isUndeclared = place.declared === undefined;
    const parts = isUndeclared && isItem(place) ? [] : livePartsOf(place);
    if (parts.length > 0 || !isUndeclared) return parts.flatMap(visit);
    return place.ours || isUnremarkable(place, isBuiltIn) ? [] : [place];
  };
  return visit(root).filter((place) => !left.covers(membersOf(place)));
}

function isUnremarkable(place: Place, isBuiltIn: boolean): boolean {
  const { live, parent } = place;
  const name = nameOf(place);
  if (UNREMARKABLE.has(name) || (typeof live === 'object' && isEmpty(live))) return true;
  // Whoever creates an object without server-side apply comes to own its defaults too.
  const isFreeForm = parent !== undefined && /^(data|binaryData|labels|annotations)$/.test(nameOf(parent));
  if (!isBuiltIn || isFreeForm) return name === 'kubernetes.io/metadata.name';
  const copiedFrom = { targetPort: 'port', serviceAccount: 'serviceAccountName' }[name];
  if (typeof copiedFrom === 'string') return valueAt(parent?.declared, copiedFrom) === live;
  return ALLOCATED.has(name) || (!isItem(place) && isDefault(name, live));
}

/** Only what kubectl alone holds. A protection from deletion stays, and so does a count set by `kubectl scale`. */
function isRevertible(place: Place): boolean {
  return (
    place.others.every(({ manager }) => KUBECTL.test(manager.name) && manager.subresource === undefined) &&
    !PROTECTION_KEYS.includes(nameOf(place))
  );
}
