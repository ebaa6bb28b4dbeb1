import path from 'node:path/posix';
import { matchesLabels } from '../../pkg/api/label-selector.js';
import { Annotation } from '../../pkg/api/metadata.js';
import { Copies } from '../copies.js';
import { annotationField, ofKind, type Entry } from '../entry.js';
import { Kind } from '../kinds.js';
import { parentOf } from '../read/links.js';
import type { Run } from '../run.js';
import { Selectors, type Selector } from '../selectors.js';
import { checkPlacement } from './checks.js';
import { uninheritableKinds } from './config.js';
import { depthLabels, directoryOf, nameOf, topDirectoryOf, upFrom } from './layout.js';
import { buildTree, type Tree } from './tree.js';

/** Checks the tree below `namespaces/`, and copies each object in it to the namespaces that inherit it. */
export async function placeInHierarchy(
  scoped: readonly Entry[],
  dir: string,
  run: Run,
): Promise<readonly Entry[]> {
  await run.pacer.each(scoped, (entry) => checkPlacement(entry, run));
  const entries = run.settle(scoped);
  const uninheritable = await uninheritableKinds(entries, run);
  const tree = await buildTree(entries, run.pacer);
  const selectors = await Selectors.read('NamespaceSelector', entries, run);
  checkSelectors(entries, selectors, tree, run);
  await checkTree(tree, dir, run);

  const copies = new Copies();
  for (const entry of entries) {
    if (entry.kind === Kind.namespace || topDirectoryOf(entry.path) === 'cluster') copies.add(entry);
  }
  for (const [directory, objects] of tree.objectsIn) {
    const isAbstract = !tree.namespacesIn.has(directory);
    // The Namespace that would make this a namespace directory may be what is missing.
    if (isAbstract && run.hasGaps) continue;
    const heirs = new Heirs(
      tree.namespacesIn.get(directory) ?? tree.namespacesAtOrBelow.get(directory) ?? [],
      run,
    );
    for (const entry of objects) {
      if (run.pacer.isDue()) await run.pacer.pause();
      if (isAbstract && uninheritable.has(entry.kind)) {
        const message = `A HierarchyConfig turns inheritance off for ${entry.kind}. Move the object to a namespace directory.`;
        run.reject(1007, message, entry);
      }
      if (!selectors.isUsedBy(entry)) copies.add(entry, heirs.all);
      else copies.add(entry, await heirs.matching(selectorInReach(entry, selectors, run)));
    }
  }
  return run.settle(await copies.make(run.pacer));
}

/** The names of the Namespaces that one directory's objects may go to. */
class Heirs {
  readonly all: readonly string[];
  private readonly bySelector = new Map<Selector, readonly string[]>();

  constructor(
    private readonly namespaces: readonly Entry[],
    private readonly run: Run,
  ) {
    this.all = [...new Set(namespaces.map(({ id }) => id.name))];
  }

  async matching(selector: Selector | undefined): Promise<readonly string[]> {
    if (!selector) return [];
    let names = this.bySelector.get(selector);
    if (!names) {
      const matches = await this.run.pacer.collect(this.namespaces, (namespace) => {
        const labels = { ...namespace.object.metadata.labels, ...depthLabels(namespace) };
        return matchesLabels(selector.labels, labels) ? namespace.id.name : undefined;
      });
      this.bySelector.set(selector, (names = [...new Set(matches)]));
    }
    return names;
  }
}

function selectorInReach(entry: Entry, selectors: Selectors, run: Run): Selector | undefined {
  const selector = selectors.namedBy(entry);
  if (!selector || entry.path.startsWith(`${directoryOf(selector.entry)}/`)) return selector;
  const message =
    `The NamespaceSelector ${selector.entry.id.name} reaches only ${directoryOf(selector.entry)}/ and what is below it. ` +
    "Move it to this object's directory or one above.";
  run.reject(1013, message, entry, annotationField(Annotation.namespaceSelector));
  return undefined;
}

function checkSelectors(entries: readonly Entry[], selectors: Selectors, tree: Tree, run: Run): void {
  for (const entry of ofKind(entries, Kind.namespaceSelector)) {
    if (!tree.namespacesIn.has(directoryOf(entry))) continue;
    run.reject(
      1038,
      'A NamespaceSelector has nothing to select in a namespace directory. Move it to an abstract one.',
      entry,
    );
  }
  for (const { entry, isDynamic } of selectors.all()) {
    if (!isDynamic) continue;
    const message =
      'A hierarchy cannot have a dynamic NamespaceSelector. Set spec.mode to static, or use an unstructured source.';
    run.reject(1014, message, entry, ['spec', 'mode']);
  }
}

async function checkTree(tree: Tree, dir: string, run: Run): Promise<void> {
  await run.pacer.each(tree.directories, (directory) => {
    const namespaces = tree.namespacesIn.get(directory) ?? [];
    if (namespaces.length > 1) {
      run.reject(
        1030,
        `${directory}/ declares its Namespace ${namespaces.length} times. Keep one.`,
        namespaces,
      );
    }
    const parent = parentOf(directory);
    if (tree.namespacesIn.has(parent)) {
      const message =
        `${parent}/ is a namespace directory, so it cannot have the subdirectory ${nameOf(directory)}/. ` +
        'Move the subdirectory, or remove the Namespace to make its directory abstract.';
      run.lose({ code: 1003, message, paths: [{ path: path.join(dir, directory, '/') }] });
    }
    const objects = tree.objectsIn.get(directory);
    if (!objects || tree.namespacesAtOrBelow.has(directory) || run.hasGaps) return;
    if ([...upFrom(parent)].some((above) => tree.namespacesIn.has(above))) return;
    const message =
      `No Namespace is declared in or below ${directory}/, so these objects would go nowhere. ` +
      'Declare one, or move them to a namespace directory.';
    run.reject(1044, message, objects);
  });
}
