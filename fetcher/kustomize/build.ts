import { meterOf } from '../../pkg/memory/meter.js';
import { snapshotInSlices } from '../../pkg/snapshot/memory.js';
import type { Snapshot } from '../../pkg/snapshot/snapshot.js';
import { documentsIn } from '../documents.js';
import type { FileTree } from '../file-tree.js';
import { silenceWarning, silentGroupsOf } from '../helm/cluster.js';
import { findVariations, withVariationsNoted } from '../helm/generated.js';
import { isUnusedHook } from '../helm/unused-hooks.js';
import type { KustomizeJob, Renderer } from '../renderer/renderer.js';
import { collectInputs, type InputOptions } from './inputs.js';
import { splitOutput } from './outputs.js';

export interface BuildOptions extends InputOptions {
  readonly renderer: Renderer;
  /** The output will be applied, so it is worth a second build to learn what its charts make up. */
  readonly notesVariations: boolean;
}

/** The output of the kustomization in `buildDir`, as files in `dir`. */
export async function buildKustomization(
  tree: FileTree,
  buildDir: string,
  dir: string,
  options: BuildOptions,
): Promise<Snapshot> {
  const { renderer, allowRemoteBases = false, allowPlugins = false, signal } = options;
  const { commit, plaintexts, image } = tree.snapshot;
  const { files, charts, hasCharts } = await collectInputs(tree, buildDir, options);
  const isSecret = Boolean(plaintexts?.size);
  const job: KustomizeJob = {
    tool: 'kustomize',
    files,
    dir: buildDir,
    allowRemoteBases,
    allowPlugins,
    hasCharts,
    isSecret,
  };
  const yaml = await renderer.render(job, signal);

  let documents = documentsIn(yaml);
  if (charts) {
    const again = options.notesVariations
      ? await renderer.render({ ...job, isClockShifted: true }, signal)
      : yaml;
    const variations = findVariations([[yaml, again]], meterOf(signal));
    documents = documents
      .filter((document) => !isUnusedHook(document))
      .map((document) => withVariationsNoted(document, variations, charts.revision, meterOf(signal)));
  }
  const silent = charts ? silentGroupsOf(charts.capabilities) : [];
  return {
    ...(await snapshotInSlices(commit, await splitOutput(documents, { dir, buildDir, plaintexts }))),
    ...(silent.length > 0 && { isPartial: true, warnings: [silenceWarning(silent)] }),
    isRendered: true,
    plaintexts,
    image,
  };
}
