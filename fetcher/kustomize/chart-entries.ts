import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { isJsonObject, type Json } from '../../pkg/json/json.js';
import { digestJson } from '../../pkg/json/text.js';
import type { Capabilities } from '../../pkg/kube/capabilities.js';
import { apiVersionsOf } from '../helm/cluster.js';
import type { RenderFile } from '../renderer/renderer.js';
import { chartReferences, textsAt, valuesAt } from './references.js';

export function usesCharts(kustomization: Json): boolean {
  return valuesAt(kustomization, 'helmCharts').length > 0;
}

/** The `helmCharts` of all the kustomizations in one build. */
export class ChartEntries {
  private readonly entries: string[] = [];
  private readonly paths: string[] = [];
  private capabilities: Capabilities | undefined;

  /** Writes the cluster's version and APIs into each entry that does not name its own. */
  add(kustomization: Json, dir: string, capabilities: Capabilities): void {
    this.capabilities = capabilities;
    const homes = textsAt(kustomization, 'helmGlobals.chartHome');
    for (const entry of valuesAt(kustomization, 'helmCharts').filter(isJsonObject)) {
      this.entries.push(digestJson(entry));
      for (const { kind, target } of chartReferences(entry, homes))
        if (kind === 'file' || kind === 'folder') this.paths.push(posix.join(dir, target));
      if (valuesAt(entry, 'kubeVersion').length === 0) entry.kubeVersion = capabilities.version;
      if (valuesAt(entry, 'apiVersions').length === 0) entry.apiVersions = apiVersionsOf(capabilities);
    }
  }

  summary(files: readonly RenderFile[]): { revision: string; capabilities: Capabilities } | undefined {
    const { entries, paths, capabilities } = this;
    if (!capabilities) return undefined;
    const contents = files
      .filter((file) => paths.some((path) => `${file.path}/`.startsWith(`${path}/`)))
      .map(({ content }) => createHash('sha256').update(content).digest('hex'));
    return { revision: digestJson([entries, contents.sort()]), capabilities };
  }
}
