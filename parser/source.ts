import type { Snapshot } from '../pkg/snapshot/snapshot.js';
import { checkFinal } from './checks/final.js';
import { checkObjects } from './checks/objects.js';
import { selectForCluster } from './clusters.js';
import { defaultNamespaceOf, type DefaultNamespace } from './default-namespace.js';
import type { Entry } from './entry.js';
import { checkHierarchy } from './hierarchy/checks.js';
import { placeInHierarchy } from './hierarchy/inherit.js';
import { topDirectoryOf } from './hierarchy/layout.js';
import { fillInNamespaces } from './hierarchy/tree.js';
import { Kind } from './kinds.js';
import type { SourceFormat } from './options.js';
import { readApiResources } from './read/api-resources.js';
import { Listing } from './read/listing.js';
import type { Reader } from './read/reader.js';
import { Run } from './run.js';
import type { Scopes } from './scope/built-in.js';
import { assignScopes, lookUpScopes } from './scope/scope.js';
import { checkTenant, checkUnstructured, placeUnstructured } from './unstructured.js';

/** A source after the stages that are the same for every cluster. */
export interface CheckedSource {
  readonly format: SourceFormat;
  /** The sync directory, from the source's root. */
  readonly dir: string;
  readonly entries: readonly Entry[];
  readonly listedScopes: Scopes;
  readonly defaultNamespace: DefaultNamespace;
  readonly isChartOutput: boolean;
}

/** Reads the sync directory and checks each object alone. Undefined if there is no sense in going on. */
export function readSource(snapshot: Snapshot, reader: Reader, run: Run): Promise<CheckedSource | undefined> {
  for (const message of snapshot.warnings ?? []) run.warn(2004, message, []);
  return run.attempt(async () => {
    const listing = await Listing.of(snapshot, run);
    const { dir } = listing;
    const format = await formatOf(snapshot, reader, run);
    const files = await listing.manifests(
      (path) => format === 'unstructured' || topDirectoryOf(path) !== undefined,
    );
    const read = run.settle(await reader.read(snapshot, files, run));

    await checkObjects(read, run);
    const fitsFormat =
      format === 'hierarchy' ? await checkHierarchy(read, dir, run) : checkUnstructured(read, run);
    // Read in the wrong format, a sound source is full of faults.
    if (!fitsFormat) return undefined;

    const { useApiResources, originals = snapshot } = run.options;
    const listedScopes = useApiResources
      ? await run.attempt(() => readApiResources(originals, dir, run))
      : undefined;
    const sound = run.settle(read);
    const entries = format === 'hierarchy' ? await fillInNamespaces(sound, run.pacer) : sound;
    return {
      format,
      dir,
      entries,
      listedScopes: listedScopes ?? new Map(),
      defaultNamespace: defaultNamespaceOf(snapshot, run),
      isChartOutput: snapshot.release !== undefined,
    };
  });
}

async function formatOf(snapshot: Snapshot, reader: Reader, run: Run): Promise<SourceFormat> {
  if (run.tenant !== undefined) return 'unstructured';
  if (run.options.format) return run.options.format;
  // What this look finds wrong is found again by the reading that counts.
  const trial = new Run({ ...run.options, meter: undefined });
  const listing = await Listing.of(snapshot, trial);
  const files = await listing.manifests((path) => topDirectoryOf(path) === 'system');
  const entries = await reader.peek(snapshot, files, trial);
  return entries.some(({ kind }) => kind === Kind.repo) ? 'hierarchy' : 'unstructured';
}

/** The objects that the run's cluster gets, each in its namespace. If the run is blocked, only some or none. */
export function resolveSource(source: CheckedSource, run: Run): Promise<readonly Entry[] | undefined> {
  return run.attempt(async () => {
    const { entries, listedScopes, isChartOutput } = source;
    const chartScopes = (): Promise<Scopes> => lookUpScopes(entries, listedScopes, run);
    const selected = await selectForCluster(entries, run, isChartOutput ? chartScopes : undefined);
    const scoped = await assignScopes(selected, listedScopes, isChartOutput, run);
    const placed = await (source.format === 'hierarchy'
      ? placeInHierarchy(scoped, source.dir, run)
      : placeUnstructured(scoped, source.defaultNamespace, run));
    await checkFinal(placed, run);
    if (run.tenant !== undefined) await checkTenant(placed, run.tenant, run);
    return placed;
  });
}
