import { Annotation } from '../../pkg/api/metadata.js';
import type { GroupKind } from '../../pkg/api/object.js';
import { stringAt } from '../../pkg/json/json.js';
import { didYouMean } from '../../pkg/schema/suggest.js';
import { definedKind, servedVersions } from '../checks/crd.js';
import { checkUniqueSelectors } from '../checks/objects.js';
import { annotationField, annotationOf, inNamespace, ofKind, type Entry } from '../entry.js';
import { Kind } from '../kinds.js';
import type { Run } from '../run.js';
import { BUILT_IN_SCOPES, type Scopes } from './built-in.js';

function declaredScopes(entries: readonly Entry[], listed: Scopes): Map<string, boolean> {
  const scopes = new Map([...BUILT_IN_SCOPES, ...listed]);
  for (const { object } of ofKind(entries, Kind.crd)) {
    if (servedVersions(object).length === 0) continue;
    scopes.set(definedKind(object), stringAt(object, 'spec', 'scope') !== 'Cluster');
  }
  return scopes;
}

async function addFromCluster(
  scopes: Map<string, boolean>,
  entries: readonly Entry[],
  run: Run,
): Promise<void> {
  const unknown = new Map<string, GroupKind>();
  for (const { kind, id } of entries)
    if (!scopes.has(kind)) unknown.set(kind, { group: id.group, kind: id.kind });
  for (const [key, kind] of unknown) {
    if (run.pacer.isDue()) await run.pacer.pause();
    const isNamespaced = await run.options.cluster?.isNamespaced(kind);
    if (isNamespaced !== undefined) scopes.set(key, isNamespaced);
  }
}

/** Throws a KnvError if the cluster cannot be asked. */
export async function lookUpScopes(entries: readonly Entry[], listed: Scopes, run: Run): Promise<Scopes> {
  const scopes = declaredScopes(entries, listed);
  await addFromCluster(scopes, entries, run);
  return scopes;
}

/** Gives each entry the scope of its kind. `listed` is what api-resources.txt says. */
export async function assignScopes(
  entries: readonly Entry[],
  listed: Scopes,
  isChartOutput: boolean,
  run: Run,
): Promise<readonly Entry[]> {
  const scopes = declaredScopes(entries, listed);
  await run.attempt(() => addFromCluster(scopes, entries, run));
  run.settle(entries);

  const scoped = await run.pacer.collect(entries, (entry): Entry => {
    const isNamespaced = scopes.get(entry.kind);
    if (isNamespaced === undefined) {
      reportUnknown(entry, run);
      return entry;
    }
    const placed = isChartOutput && !isNamespaced ? withoutNamespace(entry, run) : entry;
    if (isNamespaced) checkNamespaced(placed, run);
    else checkClusterScoped(placed, run);
    return { ...placed, scope: isNamespaced ? 'namespace' : 'cluster' };
  });
  if (run.tenant === undefined) checkUniqueSelectors(ofKind(scoped, Kind.namespaceSelector), run);
  return run.settle(scoped);
}

/** This error alone does not block the commit: only the object is held back. */
function reportUnknown(entry: Entry, run: Run): void {
  if (run.hasGaps || run.options.toleratesUnknown?.(entry.id)) return;
  const message =
    `The kind ${entry.kind} is unknown: the source has no CRD for it, and the cluster does not serve it. ` +
    `Declare or install its CRD.${didYouMean(entry.kind, BUILT_IN_SCOPES.keys())}`;
  run.errors.add({ code: 1021, message, entries: [entry] });
}

function checkNamespaced(entry: Entry, run: Run): void {
  if (!entry.id.namespace || annotationOf(entry, Annotation.namespaceSelector) === undefined) return;
  const remedy = entry.object.metadata.namespace
    ? 'Remove either it or metadata.namespace.'
    : 'Remove it, or move the object up to an abstract directory.';
  const message = `The object has a namespace, so it cannot also have the annotation ${Annotation.namespaceSelector}. ${remedy}`;
  run.reject(1053, message, entry, annotationField(Annotation.namespaceSelector));
}

/** Helm and the API server both ignore it, so many charts give every object a namespace. */
function withoutNamespace(entry: Entry, run: Run): Entry {
  if (!entry.object.metadata.namespace || run.tenant !== undefined) return entry;
  const moved = inNamespace(entry, '');
  const message = `A ${entry.id.kind} is cluster-scoped, so its namespace is left out. If the chart is yours, remove metadata.namespace.`;
  run.warn(1052, message, moved, ['metadata', 'namespace']);
  return moved;
}

function checkClusterScoped(entry: Entry, run: Run): void {
  const fact = `A ${entry.id.kind} is cluster-scoped`;
  if (run.tenant !== undefined) {
    run.reject(
      1058,
      `${fact}, and a RepoSync manages only its own namespace. Move it to the source of a RootSync.`,
      entry,
    );
  } else if (entry.id.namespace) {
    const remedy = entry.object.metadata.namespace ? 'Remove metadata.namespace.' : 'Move it to cluster/.';
    run.reject(1052, `${fact}, so it cannot be in a namespace. ${remedy}`, entry, ['metadata', 'namespace']);
  } else if (annotationOf(entry, Annotation.namespaceSelector) !== undefined) {
    const message = `${fact}, so it has no namespaces to select. Remove the annotation ${Annotation.namespaceSelector}.`;
    run.reject(1004, message, entry, annotationField(Annotation.namespaceSelector));
  }
}
