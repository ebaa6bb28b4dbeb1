import { referentKeys } from '../../pkg/cnrm/references.js';
import { findCycles } from '../../pkg/graph/cycles.js';
import type { DesiredObject } from './desired-object.js';

type Objects = ReadonlyMap<string, DesiredObject>;

/** A target that this commit does not manage is the business of the referrer's controller. */
export function linkReferents(object: DesiredObject, objects: Objects): void {
  const keys = referentKeys(object.declared.object);
  if (keys.length > 0)
    object.referents = keys.filter((key) => (objects.get(key)?.mode ?? 'disabled') !== 'disabled');
}

/** Nobody asked for this order, so a cycle is no fault: the references in it just order nothing. */
export function unlinkCycles(referrers: readonly DesiredObject[], objects: Objects): void {
  const edgesOf = ({ containers, dependencies, referents }: DesiredObject): DesiredObject[] =>
    [...containers, ...dependencies, ...referents].flatMap((key) => objects.get(key) ?? []);
  for (const cycle of findCycles(referrers, edgesOf)) {
    const members = new Set(cycle.map(({ key }) => key));
    for (const object of cycle) object.referents = object.referents.filter((key) => !members.has(key));
  }
}

/** The objects whose news may end a wait for referents: those, and whatever could hold them up. */
export function watchedFor({ referents }: DesiredObject, objects: Objects): string[] {
  return referents
    .flatMap((key) => objects.get(key) ?? [])
    .flatMap(({ key, containers, dependencies }) => [key, ...containers, ...dependencies])
    .filter((key) => objects.has(key));
}
