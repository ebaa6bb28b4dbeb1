import { existsSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { KUSTOMIZATION_NAMES } from '../../../fetcher/kustomize/references.js';

export function kustomizationIn(directory: string): string | undefined {
  const files = KUSTOMIZATION_NAMES.map((name) => path.join(directory, name));
  return files.find((file) => existsSync(file) && statSync(file).isFile());
}

export function isChart(directory: string): boolean {
  return existsSync(path.join(directory, 'Chart.yaml'));
}

/**
 * The nearest directory that holds all that a kustomization or a chart refers to, directly or through others.
 * It stands in for the root of a source that is not in a Git repository.
 */
export function reachOf(directory: string): string {
  let root = directory;
  const referred = new Set([directory]);
  for (const target of referred) {
    while (path.relative(root, target).split(path.sep)[0] === '..') root = path.dirname(root);
    const file = kustomizationIn(target) ?? (isChart(target) ? path.join(target, 'Chart.yaml') : undefined);
    const text = file ? readFileSync(file, 'utf8').replace(/(?:^|\s)#.*/g, '') : '';
    for (const word of text.split(/(?:[\s"'=,[\]{}]|file:\/\/)+/)) {
      if (!path.isAbsolute(word) && existsSync(path.resolve(target, word)))
        referred.add(path.resolve(target, word));
    }
  }
  return root;
}
