import { posix } from 'node:path';
import { KnvError } from '../pkg/errors/knv-error.js';
import { conceal } from '../pkg/secrets/plaintext.js';
import { redact } from '../pkg/secrets/redact.js';
import { snapshotOfFiles } from '../pkg/snapshot/memory.js';
import type { Snapshot, SourceFile } from '../pkg/snapshot/snapshot.js';
import { FileTree, childPath } from './file-tree.js';
import { collectInputs } from './kustomize/inputs.js';
import { splitOutput } from './kustomize/outputs.js';
import { KUSTOMIZATION_NAMES } from './kustomize/references.js';
import type { Permissions } from './kustomize/remotes.js';
import type { Renderer } from './renderer/renderer.js';

export interface RenderOptions extends Permissions {
  readonly renderer: Renderer;
  /** Leaves kustomizations that are only in subdirectories to the parser, as `vet` does. */
  readonly ignoreNested?: boolean;
  readonly signal?: AbortSignal;
}

export interface Rendering {
  /** To be parsed with the same `dir`. */
  readonly snapshot: Snapshot;
  readonly rendered: boolean;
}

interface Found {
  readonly tree: FileTree;
  readonly buildDir: string;
  /** Those in the directory or below it. */
  readonly kustomizations: readonly SourceFile[];
  readonly root?: SourceFile;
}

const isKustomization = ({ path }: SourceFile): boolean =>
  KUSTOMIZATION_NAMES.includes(path.slice(path.lastIndexOf('/') + 1));

const normalized = (dir: string): string => posix.join('.', dir).replace(/^\.\/?$|\/$/, '');

async function findKustomizations(snapshot: Snapshot, dir: string): Promise<Found | undefined> {
  if (snapshot.isRendered || !snapshot.files.some(isKustomization)) return undefined;
  const tree = new FileTree(snapshot);
  const buildDir = (await tree.resolve(normalized(dir)))?.path;
  if (buildDir === undefined) return undefined;
  const kustomizations = tree.filesUnder(buildDir).filter(isKustomization);
  const root = KUSTOMIZATION_NAMES.map((name) => tree.file(childPath(buildDir, name))).find(Boolean);
  return { tree, buildDir, kustomizations, root };
}

async function build({ tree, buildDir }: Found, root: SourceFile, options: RenderOptions): Promise<string> {
  const { renderer, allowRemoteBases = false, allowPlugins = false, signal } = options;
  const files = await collectInputs(tree, buildDir, options);
  const { plaintexts } = tree.snapshot;
  const isSecret = Boolean(plaintexts?.size);
  try {
    return await renderer.render(
      { tool: 'kustomize', files, dir: buildDir, allowRemoteBases, allowPlugins, isSecret },
      signal,
    );
  } catch (error) {
    if (!(error instanceof KnvError)) throw error;
    const paths = error.code === 1068 ? [{ path: root.path }] : [];
    throw new KnvError(error.code, redact(conceal(error.message, plaintexts), []), { paths });
  }
}

/**
 * The step between fetch and parse. If `dir` holds a kustomization, its output takes the place of the files.
 * Throws KNV1068 if the source is at fault, 2015 if the installation is, and 2016 if another try may succeed.
 */
export async function renderSnapshot(
  snapshot: Snapshot,
  dir: string,
  options: RenderOptions,
): Promise<Rendering> {
  const found = await findKustomizations(snapshot, dir);
  if (!found?.root) {
    const nested = options.ignoreNested ? [] : (found?.kustomizations ?? []);
    if (nested.length === 0) return { snapshot, rendered: false };
    throw new KnvError(
      1068,
      'There are kustomizations below the sync directory, but none in it. Add one there that lists them, or sync the directory of one.',
      { paths: nested.slice(0, 10).map(({ path }) => ({ path })) },
    );
  }
  const yaml = await build(found, found.root, options);
  const { commit, plaintexts, image } = snapshot;
  const files = await splitOutput(yaml, { dir: normalized(dir), buildDir: found.buildDir, plaintexts });
  // An empty output is an empty directory, not a missing one.
  const marker = { path: childPath(normalized(dir), '.rendered'), content: '' };
  return {
    snapshot: { ...snapshotOfFiles(commit, [marker, ...files]), isRendered: true, plaintexts, image },
    rendered: true,
  };
}
