import { matchesLabels } from '../pkg/api/label-selector.js';
import { Annotation } from '../pkg/api/metadata.js';
import { fields, listOf, STRING } from '../pkg/schema/schema.js';
import { checkTypes } from './checks/objects.js';
import { annotationField, annotationOf, ofKind, type Entry } from './entry.js';
import { Kind } from './kinds.js';
import type { Run } from './run.js';
import type { Scopes } from './scope/built-in.js';
import { Selectors } from './selectors.js';

const CLUSTER_SCHEMA = fields({
  spec: fields({
    kubernetesApiEndpoints: fields({
      serverEndpoints: listOf(fields({ clientCIDR: STRING, serverAddress: STRING })),
      caBundle: STRING,
    }),
    authInfo: fields({}),
  }),
});

function namesIn(entry: Entry): string[] | undefined {
  return annotationOf(entry, Annotation.clusterNameSelector)
    ?.split(',')
    .map((name) => name.trim())
    .filter(Boolean);
}

/** Every cluster that the source mentions, beginning with those that it has a Cluster for. */
export function clusterNames(entries: readonly Entry[]): string[] {
  const declared = ofKind(entries, Kind.cluster).map(({ id }) => id.name);
  return [...declared.sort(), ...entries.flatMap((entry) => namesIn(entry) ?? []).sort()];
}

/**
 * The objects that are meant for the run's cluster. `chartScopes` is given for a chart's output, where a
 * cluster-scoped object may name a namespace, but must not leave with it.
 */
export async function selectForCluster(
  entries: readonly Entry[],
  run: Run,
  chartScopes?: () => Promise<Scopes>,
): Promise<readonly Entry[]> {
  const isSelected = await readSelection(entries, run);
  const deselected = new Set<string>();
  const selected = new Set<string>();
  const namespaces = new Set<Entry>();
  await run.pacer.each(ofKind(entries, Kind.namespace), (entry) => {
    if (isSelected(entry)) namespaces.add(entry);
    (namespaces.has(entry) ? selected : deselected).add(entry.id.name);
  });
  const scopes = deselected.size > 0 ? await chartScopes?.() : undefined;
  const kept = await run.pacer.collect(entries, (entry) => {
    const { kind, id } = entry;
    if (kind === Kind.cluster || kind === Kind.clusterSelector) return undefined;
    if (kind === Kind.namespace) return namespaces.has(entry) ? entry : undefined;
    const leavesWithNamespace =
      deselected.has(id.namespace) && !selected.has(id.namespace) && scopes?.get(kind) !== false;
    return !leavesWithNamespace && isSelected(entry) ? entry : undefined;
  });
  return run.settle(kept);
}

async function readSelection(entries: readonly Entry[], run: Run): Promise<(entry: Entry) => boolean> {
  const { clusterName = '' } = run.options;
  const clusters = await run.pacer.collect(ofKind(entries, Kind.cluster), (entry) =>
    entry.id.name === clusterName && checkTypes(entry, CLUSTER_SCHEMA, run) ? entry : undefined,
  );
  const labels = clusters.at(-1)?.object.metadata.labels;
  const selectors = await Selectors.read('ClusterSelector', entries, run);

  return (entry) => {
    const names = namesIn(entry);
    if (!selectors.isUsedBy(entry)) {
      return names?.some((name) => name.toLowerCase() === clusterName.toLowerCase()) ?? true;
    }
    if (names) {
      const message = `The object has both ${Annotation.clusterSelector} and ${Annotation.clusterNameSelector}. Keep one of them.`;
      run.reject(1066, message, entry, annotationField(Annotation.clusterNameSelector));
      return false;
    }
    const selector = selectors.namedBy(entry);
    // The Cluster that holds the labels may be what is missing.
    if (!selector || (run.hasGaps && clusters.length === 0)) return false;
    return matchesLabels(selector.labels, labels);
  };
}
