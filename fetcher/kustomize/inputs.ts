import { posix } from 'node:path';
import { KnvError } from '../../pkg/errors/knv-error.js';
import { isJsonObject, type JsonObject } from '../../pkg/json/json.js';
import type { Capabilities } from '../../pkg/kube/capabilities.js';
import { meterOf } from '../../pkg/memory/meter.js';
import { withoutCredentials } from '../../pkg/secrets/redact.js';
import { LFS_UNSUPPORTED, isLfsPointer } from '../../pkg/snapshot/lfs.js';
import type { SourceFile } from '../../pkg/snapshot/snapshot.js';
import { TimeSlice } from '../../pkg/time/wait.js';
import { decodeText } from '../../pkg/yaml/encoding.js';
import { TextFault } from '../../pkg/yaml/fault.js';
import { loadYaml } from '../../pkg/yaml/load.js';
import { documentsIn, plainYaml } from '../documents.js';
import { childPath, parentOf, type FileTree } from '../file-tree.js';
import { DEFAULT_LIMITS } from '../limits.js';
import type { RenderFile } from '../renderer/renderer.js';
import { ChartEntries, usesCharts } from './chart-entries.js';
import { INLINE_YAML, loadKustomization } from './load.js';
import { prefetchInputs } from './prefetch.js';
import { KUSTOMIZATION_NAMES, rewritesFields, textsAt, valuesAt } from './references.js';
import { kustomizationReferences, pluginReferences, type Reference } from './references.js';
import { isRemote, remoteFault, type Permissions } from './remotes.js';

/** Where a reference stands. */
interface Place {
  /** The file to blame. */
  readonly path: string;
  /** What its paths start from. */
  readonly dir: string;
  /** Among plugin configurations: the directory of the kustomization that uses them. */
  readonly pluginDir?: string;
}

export interface InputOptions extends Permissions {
  /** Called only for a kustomization that renders a chart. */
  readonly capabilities: () => Promise<Capabilities>;
  readonly signal?: AbortSignal;
}

export interface CollectedInputs {
  readonly files: readonly RenderFile[];
  /** Helm will run, for `helmCharts` or for a generator. */
  readonly hasCharts: boolean;
  /** Set if there are `helmCharts`: a digest of them and their values, and what they are told of the cluster. */
  readonly charts?: { readonly revision: string; readonly capabilities: Capabilities };
}

const ALLOW_PLUGINS = 'the annotation syncline/kustomize-plugins on a RootSync, or --enable-plugins';

function refuse({ path }: Place, message: string): never {
  throw new KnvError(1068, message, { paths: [{ path }] });
}

function load<T>(place: Place, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof TextFault)) throw error;
    throw new KnvError(1068, error.message, { paths: [{ path: place.path, ...error.position }] });
  }
}

/** Follows a kustomization to all that it reads, and refuses whatever leads out of the source. */
class Inputs {
  readonly files = new Map<string, RenderFile>();
  readonly charts = new ChartEntries();
  hasCharts = false;
  private readonly visited = new Set<string>();
  private readonly slice = new TimeSlice();
  private size = 0;

  constructor(
    private readonly tree: FileTree,
    private readonly root: string,
    private readonly permissions: InputOptions,
  ) {}

  async addKustomization(dir: string, pluginDir?: string): Promise<void> {
    const visit = JSON.stringify([dir, pluginDir]);
    if (this.visited.has(visit)) return;
    this.visited.add(visit);
    for (const name of KUSTOMIZATION_NAMES) {
      const place = { path: childPath(dir, name), dir, pluginDir };
      const file = this.tree.file(await this.resolve(name, place));
      if (!file) continue;
      const bytes = await this.tree.snapshot.read(file);
      const kustomization = load(place, () => loadKustomization(decodeText(bytes)));
      if (pluginDir !== undefined && !this.permissions.allowPlugins && rewritesFields(kustomization)) {
        refuse(
          place,
          `This changes plugin configurations, so they cannot be checked. It needs ${ALLOW_PLUGINS}.`,
        );
      }
      if (dir === this.root && isJsonObject(kustomization) && !isEmpty(kustomization)) {
        kustomization.buildMetadata = [
          ...new Set([...textsAt(kustomization, 'buildMetadata'), 'originAnnotations']),
        ];
      }
      if (usesCharts(kustomization))
        this.charts.add(kustomization, dir, await this.permissions.capabilities());
      // Written anew, so that Kustomize reads exactly what was checked.
      const content = Buffer.from(plainYaml(kustomization));
      meterOf(this.permissions.signal)?.spend(content.length);
      this.files.set(place.path, { path: place.path, content });
      for (const reference of kustomizationReferences(kustomization)) await this.follow(reference, place);
    }
  }

  /** Everything that stays inside the source. */
  async addAll(): Promise<void> {
    for (const file of this.tree.snapshot.files) {
      if (!file.isSymlink) await this.addFile(file);
      else if (await this.tree.resolve(file.path))
        await this.resolve(file.path, { path: file.path, dir: '' });
    }
  }

  private async follow(reference: Reference, place: Place): Promise<void> {
    const { kind, target } = reference;
    this.hasCharts ||= kind === 'argument' || kind === 'chartRepo';
    if (kind === 'argument') {
      if (/^-|(^|\/)\.\.(\/|$)/.test(target)) refuse(place, `"${target}" is not a name or version for Helm.`);
      return;
    }
    if (kind === 'plugin' && INLINE_YAML.test(target)) await this.addPlugins(target, place);
    if (kind === 'chartRepo' || (kind !== 'folder' && kind !== 'place' && isRemote(target))) {
      const isPlugin = kind === 'base' && place.pluginDir !== undefined;
      const fault = remoteFault(isPlugin ? { kind: 'plugin', target } : reference, this.permissions);
      if (fault) refuse(place, `${withoutCredentials(target)} ${fault}.`);
    }
    // Even what looks like an address may be a path.
    if (kind !== 'chartRepo') await this.followPath(reference, place);
  }

  private async followPath({ kind, target }: Reference, place: Place): Promise<void> {
    const path = await this.resolve(target, place);
    const file = this.tree.file(path);
    const pluginDir = kind === 'plugin' ? place.dir : kind === 'base' ? place.pluginDir : undefined;
    if (kind === 'folder') {
      await this.addFolder(path, place);
    } else if (file) {
      const { content } = await this.addFile(file);
      if (isLfsPointer(content)) refuse({ path, dir: '' }, LFS_UNSUPPORTED);
      if (pluginDir === undefined) return;
      const configPlace = { path, dir: pluginDir };
      await this.addPlugins(
        load(configPlace, () => decodeText(content)),
        configPlace,
      );
    } else if (kind === 'base' || kind === 'plugin') {
      await this.addKustomization(path, pluginDir);
    }
  }

  private async addPlugins(text: string, place: Place): Promise<void> {
    const configs = documentsIn(text).map((document) => load(place, () => loadYaml(document).value));
    for (const config of configs) {
      const items = Array.isArray(config) ? config : valuesAt(config, 'items');
      for (const item of items) configs.push(item);
      const isBuiltIn = textsAt(config, 'apiVersion').includes('builtin');
      if (isBuiltIn) {
        for (const reference of pluginReferences(config))
          await this.follow(reference, { ...place, pluginDir: undefined });
      } else if (items.length === 0 && !this.permissions.allowPlugins) {
        refuse(
          place,
          `${textsAt(config, 'kind')[0] ?? 'This'} is a Kustomize plugin, which needs ${ALLOW_PLUGINS}.`,
        );
      }
    }
  }

  private async addFolder(dir: string, place: Place): Promise<void> {
    if (this.visited.has(dir)) return;
    this.visited.add(dir);
    for (const file of this.tree.filesUnder(dir)) {
      const path = await this.resolve(file.path, { ...place, dir: '' });
      const target = this.tree.file(path);
      if (!target) await this.addFolder(path, place);
      else await this.addFile(target);
    }
  }

  private async addFile(file: SourceFile): Promise<RenderFile> {
    const { path, isExecutable } = file;
    const known = this.files.get(path);
    if (known) return known;
    const added = { path, isExecutable, content: await this.tree.snapshot.read(file) };
    this.files.set(path, added);
    // Git stores equal files once, so a small repository can hold any amount.
    this.size += added.content.length;
    if (this.size > DEFAULT_LIMITS.maxBytes)
      refuse({ path, dir: '' }, 'There is too much to render. Split the source.');
    meterOf(this.permissions.signal)?.expect(this.size);
    if (this.slice.isOver()) await this.slice.next();
    return added;
  }

  /** The real path of a target. The links that lead to it become inputs too. */
  private async resolve(target: string, place: Place): Promise<string> {
    const resolved = posix.isAbsolute(target)
      ? undefined
      : await this.tree.resolve(childPath(place.dir, target));
    if (!resolved)
      refuse(place, `${target} lies outside the source, or links out of it. Move it into the source.`);
    for (const [path, real] of resolved.links) {
      const content = Buffer.from(posix.relative(`/${parentOf(path) ?? ''}`, `/${real}`));
      if (!this.files.has(path)) this.files.set(path, { path, content, isSymlink: true });
    }
    return resolved.path;
  }
}

/** Kustomize refuses such a file. With a field of ours added it would build nothing, and all would be pruned. */
function isEmpty({ apiVersion, kind, ...fields }: JsonObject): boolean {
  return Object.values(fields).every((value) => value === null || value === '');
}

/** The files that building `dir` needs. Throws KNV1068 if it would read or run what it may not. */
export async function collectInputs(
  tree: FileTree,
  dir: string,
  permissions: InputOptions,
): Promise<CollectedInputs> {
  await (permissions.allowPlugins ? tree.prefetch([], ['']) : prefetchInputs(tree, dir));
  const inputs = new Inputs(tree, dir, permissions);
  await inputs.addKustomization(dir);
  // There is no telling what a plugin reads.
  if (permissions.allowPlugins) await inputs.addAll();
  const files = [...inputs.files.values()];
  return { files, hasCharts: inputs.hasCharts, charts: inputs.charts.summary(files) };
}
