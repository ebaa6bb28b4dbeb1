import type { Command } from 'commander';
import { renderSnapshot, type RenderOptions, type Rendering } from '../../fetcher/render.js';
import { LocalRenderer } from '../../fetcher/renderer/local-renderer.js';
import { decryptingSnapshot } from '../../fetcher/trusted.js';
import type { Snapshot } from '../../pkg/snapshot/snapshot.js';
import { addChartFlags, chartSettingsOf, type ChartFlags } from './chart-flags.js';
import { readFlagFile } from './flag-file.js';
import { booleanFlag } from './flags.js';

export interface RenderFlags extends ChartFlags {
  /** Only the commands that have no cluster declare it. */
  readonly kubeVersion?: string;
  readonly enablePlugins?: boolean;
  readonly sopsAgeKey?: string;
}

export function addRenderFlags(command: Command): Command {
  return addChartFlags(command)
    .addOption(booleanFlag('--enable-plugins', 'let Kustomize run programs that the source names'))
    .option('--sops-age-key <file>', 'decrypt SOPS files with the age keys in this file');
}

/** Rendering as the user, who may fetch remote bases with their own credentials. */
export function renderOptionsFromFlags(flags: RenderFlags): RenderOptions {
  const { enablePlugins, kubeVersion } = flags;
  const renderer = new LocalRenderer({ inheritEnvironment: true });
  return {
    renderer,
    allowRemoteBases: true,
    allowPlugins: enablePlugins,
    kubeVersion,
    chart: chartSettingsOf(flags),
  };
}

/**
 * For the commands that read a directory. Without a key, encrypted files stay as they are, since nothing is
 * applied. `likeSync` refuses them as a sync would, and leaves rendering to the sync's reader, which has a cluster.
 */
export async function renderFromFlags(
  snapshot: Snapshot,
  dir: string,
  flags: RenderFlags,
  likeSync = false,
): Promise<Rendering> {
  const ageKeys = readFlagFile('--sops-age-key', flags.sopsAgeKey);
  const readable = likeSync || ageKeys !== undefined ? decryptingSnapshot(snapshot, ageKeys) : snapshot;
  if (likeSync) return { snapshot: readable, rendered: false };
  return renderSnapshot(readable, dir, { ...renderOptionsFromFlags(flags), ignoreNested: true });
}
