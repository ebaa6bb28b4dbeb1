import path from 'node:path/posix';
import { DEPTH_LABEL_SUFFIX } from '../../pkg/api/metadata.js';
import { stringAt } from '../../pkg/json/json.js';
import { fields, STRING } from '../../pkg/schema/schema.js';
import { checkTypes } from '../checks/objects.js';
import { ofKind, type Entry } from '../entry.js';
import { Kind } from '../kinds.js';
import type { Run } from '../run.js';
import { directoryOf, nameOf, topDirectoryOf, type TopDirectory } from './layout.js';

const REPO_SCHEMA = fields({ spec: fields({ version: STRING }) });
const REPO_VERSIONS = ['1.0.0', '0.1.0'];

const HOMES = new Map<string, TopDirectory>([
  [Kind.repo, 'system'],
  [Kind.hierarchyConfig, 'system'],
  [Kind.cluster, 'clusterregistry'],
  [Kind.clusterSelector, 'clusterregistry'],
  [Kind.namespace, 'namespaces'],
  [Kind.namespaceSelector, 'namespaces'],
]);

/** The rules of a hierarchy that hold whichever cluster reads it. Returns whether it has a Repo, as one must. */
export async function checkHierarchy(entries: readonly Entry[], dir: string, run: Run): Promise<boolean> {
  const repos = ofKind(entries, Kind.repo);
  if (repos.length === 0 && !run.hasGaps) {
    const message =
      'A hierarchy needs a Repo object in system/, and there is none. ' +
      'Add one as "nomos init" writes it, or set the source format to unstructured.';
    run.lose({ code: 1017, message, paths: [{ path: path.join(dir, 'system/') }] });
  }
  if (repos.length > 1)
    run.reject(2012, `A hierarchy has one Repo, and this has ${repos.length}. Keep one.`, repos);
  await run.pacer.each(entries, (entry) => {
    checkDirectoryName(entry, run);
    checkNoDepthLabel(entry, run);
    if (entry.kind === Kind.repo) checkRepo(entry, run);
    if (HOMES.get(entry.kind) === 'clusterregistry') checkPlacement(entry, run);
  });
  return repos.length > 0;
}

function checkRepo(entry: Entry, run: Run): void {
  if (!checkTypes(entry, REPO_SCHEMA, run)) return;
  if (REPO_VERSIONS.includes(stringAt(entry.object, 'spec', 'version') ?? '')) return;
  run.reject(1027, 'The Repo has no spec.version that is known. Set it to "1.0.0".', entry, [
    'spec',
    'version',
  ]);
}

function checkDirectoryName(entry: Entry, run: Run): void {
  const { name, namespace } = entry.id;
  const directory = nameOf(directoryOf(entry));
  if (namespace && namespace !== directory) {
    const message = `metadata.namespace differs from the name of the file's directory, ${directory}. Remove the field, or move the file.`;
    run.reject(1009, message, entry, ['metadata', 'namespace']);
  }
  if (entry.kind !== Kind.namespace) return;
  if (directory === 'namespaces') {
    run.reject(1019, `A Namespace needs a directory of its own. Move it to namespaces/${name}/.`, entry);
  } else if (name !== directory) {
    const message = `A Namespace is named after its directory, which is ${directory}. Rename one of them.`;
    run.reject(1020, message, entry, ['metadata', 'name']);
  }
}

function checkNoDepthLabel(entry: Entry, run: Run): void {
  const keys = Object.keys(entry.object.metadata.labels ?? {}).filter((key) =>
    key.endsWith(DEPTH_LABEL_SUFFIX),
  );
  if (keys[0] === undefined) return;
  const message = `Depth labels come from the hierarchy's directories. Remove ${keys.join(', ')}.`;
  run.reject(1057, message, entry, ['metadata', 'labels', keys[0]]);
}

/** Each object must be below the top-level directory that is meant for its kind. */
export function checkPlacement(entry: Entry, run: Run): void {
  const { kind } = entry.id;
  const top = topDirectoryOf(entry.path);
  const byScope = entry.scope && (entry.scope === 'cluster' ? 'cluster' : 'namespaces');
  const home = HOMES.get(entry.kind) ?? byScope;
  if (home ? top === home : top === 'cluster' || top === 'namespaces') return;
  const remedy = `Move it to ${home ? `${home}/` : 'cluster/ or namespaces/'}.`;
  if (top === 'system') {
    run.reject(1024, `system/ holds only the Repo and HierarchyConfigs, not a ${kind}. ${remedy}`, entry);
  } else if (home) {
    run.reject(
      home === 'system' ? 1033 : 1039,
      `A ${kind} does not belong in ${top ?? ''}/. ${remedy}`,
      entry,
    );
  } else {
    run.reject(
      9998,
      `clusterregistry/ holds only Clusters and ClusterSelectors, not a ${kind}. ${remedy}`,
      entry,
    );
  }
}
