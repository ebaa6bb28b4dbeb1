import type { Source } from '../../fetcher/source.js';
import { digestJson } from '../../pkg/json/text.js';
import type { Origin } from '../../reconciler/sync/origin.js';
import { readFlagFile } from './flag-file.js';
import type { SourceFlags } from './source-flags.js';

/**
 * The source's part of an inventory's origin. Another chart or image is another `repo`, and another version
 * or tag only another `revision`. Only a Git source that no flag has a say in has no `settings`.
 */
export function sourceOrigin({ context }: Source, address: string, flags: SourceFlags): Origin {
  const {
    chart,
    chartVersion,
    releaseName,
    releaseNamespace,
    defaultNamespace,
    deployNamespace,
    includeCrds,
  } = flags;
  const names = { releaseName, releaseNamespace, defaultNamespace };
  if (chart) {
    const values = (flags.values ?? []).flatMap((file) => readFlagFile('--values', file) ?? []);
    const settings = digestJson({ values, ...names, deployNamespace, includeCrds });
    return { repo: `${context.repo.replace(/\/+$/, '')}/${chart}`, revision: chartVersion, settings };
  }
  const given = { ...names, values: flags.values && [...flags.values] };
  if (!address.startsWith('oci://')) {
    const settings = Object.values(given).some(Boolean) ? digestJson(given) : undefined;
    return { repo: context.repo, branch: flags.branch, revision: flags.revision, settings };
  }
  const [, name, version] = /^(.*?)(?:[:@]([^/]*))?$/.exec(context.repo) ?? [];
  return { repo: `oci://${name ?? ''}`, revision: version, settings: digestJson(given) };
}
