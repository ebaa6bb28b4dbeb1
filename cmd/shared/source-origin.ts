import type { Source } from '../../fetcher/source.js';
import { digestJson } from '../../pkg/json/text.js';
import type { Origin } from '../../reconciler/sync/origin.js';
import { readFlagFile } from './flag-file.js';
import type { SourceFlags } from './source-flags.js';

/**
 * The source's part of an inventory's origin. Another chart or image is another `repo`, and another version
 * or tag only another `revision`. Only a Git source has no `settings`.
 */
export function sourceOrigin({ context }: Source, address: string, flags: SourceFlags): Origin {
  const { chart, chartVersion, releaseName, releaseNamespace, deployNamespace, includeCrds } = flags;
  if (chart) {
    const values = (flags.values ?? []).flatMap((file) => readFlagFile('--values', file) ?? []);
    const settings = digestJson({ values, releaseName, releaseNamespace, deployNamespace, includeCrds });
    return { repo: `${context.repo.replace(/\/+$/, '')}/${chart}`, revision: chartVersion, settings };
  }
  if (!address.startsWith('oci://'))
    return { repo: context.repo, branch: flags.branch, revision: flags.revision };
  const [, name, version] = /^(.*?)(?:[:@]([^/]*))?$/.exec(context.repo) ?? [];
  return { repo: `oci://${name ?? ''}`, revision: version, settings: digestJson({}) };
}
