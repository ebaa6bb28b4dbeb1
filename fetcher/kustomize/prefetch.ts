import { posix } from 'node:path';
import { TimeSlice } from '../../pkg/time/wait.js';
import { decodeText } from '../../pkg/yaml/encoding.js';
import { documentsIn, tryLoad } from '../documents.js';
import { childPath, type FileTree } from '../file-tree.js';
import { INLINE_YAML, loadKustomization } from './load.js';
import {
  KUSTOMIZATION_NAMES,
  kustomizationReferences,
  pluginReferences,
  valuesAt,
  type Reference,
} from './references.js';

/** A file that names others. */
interface Referrer {
  readonly path: string;
  /** What its paths start from. */
  readonly dir: string;
  readonly isKustomization: boolean;
  /** The directory of the kustomization that uses it for plugin configurations. */
  readonly pluginDir?: string;
}

const kustomizationsIn = (dir: string, pluginDir?: string): Referrer[] =>
  KUSTOMIZATION_NAMES.map((name) => ({ path: childPath(dir, name), dir, isKustomization: true, pluginDir }));

function referencesOfPlugins(text: string): Reference[] {
  const configs = valuesAt(
    documentsIn(text).map((document) => tryLoad(document) ?? null),
    '',
  );
  return [...configs, ...valuesAt(configs, 'items')].flatMap(pluginReferences);
}

async function referencesIn(tree: FileTree, { path, isKustomization }: Referrer): Promise<Reference[]> {
  const file = tree.file((await tree.resolve(path))?.path ?? '');
  if (!file) return [];
  try {
    const text = decodeText(await tree.snapshot.read(file));
    if (!isKustomization) return referencesOfPlugins(text);
    return kustomizationReferences(loadKustomization(text)).flatMap((reference) =>
      reference.kind === 'plugin' && INLINE_YAML.test(reference.target)
        ? referencesOfPlugins(reference.target)
        : reference,
    );
  } catch {
    // The walk that counts meets the same fault, and says where it is.
    return [];
  }
}

/**
 * Gets what a kustomization will read with one download for each level of its bases, however many there are in
 * it. It decides nothing: a file that it misses is downloaded when it is read.
 */
export async function prefetchInputs(tree: FileTree, root: string): Promise<void> {
  if (!tree.snapshot.prefetch) return;
  const seen = new Set<string>();
  const slice = new TimeSlice();
  let level = kustomizationsIn(root);
  await tree.prefetch(level.map(({ path }) => path));
  while (level.length > 0) {
    const [next, files, folders]: [Referrer[], string[], string[]] = [[], [], []];
    for (const referrer of level) {
      const visit = JSON.stringify(referrer);
      if (seen.has(visit)) continue;
      seen.add(visit);
      for (const { kind, target } of await referencesIn(tree, referrer)) {
        if (slice.isOver()) await slice.next();
        const path = posix.isAbsolute(target)
          ? undefined
          : (await tree.resolve(childPath(referrer.dir, target)))?.path;
        if (path === undefined) continue;
        const pluginDir = kind === 'plugin' ? referrer.dir : referrer.pluginDir;
        if (kind === 'folder') folders.push(path);
        else if (kind !== 'base' && kind !== 'plugin') files.push(path);
        else if (!tree.file(path)) next.push(...kustomizationsIn(path, pluginDir));
        else if (pluginDir === undefined) files.push(path);
        else next.push({ path, dir: pluginDir, isKustomization: false });
      }
    }
    await tree.prefetch([...files, ...next.map(({ path }) => path)], folders);
    level = next;
  }
}
