import { readDependencies, sourceCandidates } from '../../pkg/api/dependencies.js';
import { Annotation } from '../../pkg/api/metadata.js';
import { describeId, keyOf, namespaceId, type ObjectId } from '../../pkg/api/object.js';
import { findCycles } from '../../pkg/graph/cycles.js';
import { didYouMean } from '../../pkg/schema/suggest.js';
import { definedKind } from '../checks/crd.js';
import { annotationField, annotationOf, ofKind, type Entry } from '../entry.js';
import { Kind } from '../kinds.js';
import type { Run } from '../run.js';

const KEYS = [Annotation.dependsOn, Annotation.applyTimeMutation];
const MOST_NAMED = 10;

/** Warns of the `depends-on` and `apply-time-mutation` annotations that would fail their objects at apply. */
export function lintDependencies(entries: readonly Entry[], run: Run): void {
  const dependents = entries.filter((entry) => KEYS.some((key) => annotationOf(entry, key) !== undefined));
  if (dependents.length === 0) return;
  const byKey = new Map(entries.map((entry) => [keyOf(entry.id), entry]));
  // A Namespace that is used but not declared is added by a RootSync.
  const implicit = new Set(
    run.tenant === undefined ? entries.map(({ id }) => keyOf(namespaceId(id.namespace))) : [],
  );
  const targets = new Map(dependents.map((entry) => [entry, targetsOf(entry, byKey, implicit, run)]));

  const crds = new Map(ofKind(entries, Kind.crd).map((entry) => [definedKind(entry.object), entry]));
  const comesAfter = (entry: Entry): Entry[] =>
    [
      ...(targets.get(entry) ?? []),
      byKey.get(keyOf(namespaceId(entry.id.namespace))),
      crds.get(entry.kind),
    ].filter((other) => other !== undefined);
  for (const cycle of findCycles(dependents, comesAfter)) {
    const names = cycle.map(({ id }) => describeId(id)).sort();
    const message =
      `These objects wait for each other in a cycle, so none would be applied: ${names.slice(0, MOST_NAMED).join(', ')}. ` +
      'Remove one of the dependencies.';
    run.warn(2009, message, cycle, annotationField(Annotation.dependsOn));
  }
}

function targetsOf(
  entry: Entry,
  byKey: ReadonlyMap<string, Entry>,
  implicit: ReadonlySet<string>,
  run: Run,
): Entry[] {
  const { dependsOn, substitutions, faults } = readDependencies(
    entry.object.metadata.annotations,
    entry.id.namespace,
  );
  for (const fault of faults) {
    const key = fault.startsWith(Annotation.dependsOn) ? Annotation.dependsOn : Annotation.applyTimeMutation;
    run.warn(2009, `The annotation cannot be read: ${fault}.`, entry, annotationField(key));
  }
  const find = (key: string, candidates: readonly ObjectId[]): Entry[] => {
    const found = candidates.flatMap((id) => byKey.get(keyOf(id)) ?? []);
    const [wanted] = candidates;
    if (found.length > 0 || !wanted || candidates.some((id) => implicit.has(keyOf(id))))
      return found.slice(0, 1);
    const message =
      `${key} names ${describeId(wanted)}, which this source does not declare for the cluster. ` +
      `Declare it, or remove the reference.${didYouMean(wanted.name, namesLike(wanted, byKey.values()))}`;
    run.warn(2009, message, entry, annotationField(key));
    return [];
  };
  return [
    ...dependsOn.flatMap((id) => find(Annotation.dependsOn, [id])),
    ...substitutions.flatMap((substitution) =>
      find(Annotation.applyTimeMutation, sourceCandidates(substitution)),
    ),
  ];
}

/** The search is cut short, since a large source may have as many wrong references as objects. */
function* namesLike(wanted: ObjectId, entries: Iterable<Entry>): Generator<string> {
  let left = 1000;
  for (const { id } of entries) {
    if (left-- === 0) return;
    if (id.kind === wanted.kind && id.namespace === wanted.namespace) yield id.name;
  }
}
