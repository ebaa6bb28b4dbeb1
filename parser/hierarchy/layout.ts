import { DEPTH_LABEL_SUFFIX } from '../../pkg/api/metadata.js';
import type { StringMap } from '../../pkg/api/object.js';
import type { Entry } from '../entry.js';
import { parentOf } from '../read/links.js';

const TOP_DIRECTORIES = ['system', 'clusterregistry', 'cluster', 'namespaces'] as const;
export type TopDirectory = (typeof TOP_DIRECTORIES)[number];

/** Undefined for a path that a hierarchy does not read. */
export function topDirectoryOf(path: string): TopDirectory | undefined {
  return TOP_DIRECTORIES.find((name) => path.startsWith(name) && path[name.length] === '/');
}

export function directoryOf({ path }: Entry): string {
  return parentOf(path);
}

export function nameOf(directory: string): string {
  return directory.slice(directory.lastIndexOf('/') + 1);
}

/** A directory and those above it, nearest first. */
export function* upFrom(directory: string): Generator<string> {
  for (let current = directory; current !== ''; current = parentOf(current)) yield current;
}

/** Tell the Hierarchical Namespace Controller how far below each directory a Namespace is. */
export function depthLabels(namespace: Entry): StringMap {
  const names = directoryOf(namespace).split('/').slice(1);
  return Object.fromEntries(
    names.map((name, index) => [name + DEPTH_LABEL_SUFFIX, String(names.length - 1 - index)]),
  );
}
