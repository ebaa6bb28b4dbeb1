import { parseImageReference } from '../oci/reference.js';
import type { RegistryAccess } from '../oci/registry-session.js';
import { ChartRegistry } from './chart-registry.js';
import type { ChartRepository, ChartVersion } from './chart-repository.js';
import { parseRange } from './range.js';
import { isStrictSemver, parseVersion } from './semver.js';
import { chooseVersion, isFixedVersion } from './versions.js';

export interface OciChartsOptions extends RegistryAccess {
  readonly repo: string;
  readonly chart: string;
  readonly maxBytes: number;
}

const namesOneTag = (version: string): boolean =>
  version === 'latest' || (isFixedVersion(version) && /^\d+\.\d+\.\d/.test(version));

/** A range sees only SemVer tags, or a commit's hash such as 4821937 would beat every release. */
function chooseTag(tags: readonly string[], constraint: string): string {
  const isOnlyRange = !parseVersion(constraint) && parseRange(constraint) !== undefined;
  if (!isOnlyRange && tags.includes(constraint)) return constraint;
  const other = tags.findLast((tag) => parseVersion(tag) && !isStrictSemver(tag));
  const hint =
    other && ` A range sees only strict SemVer tags: to use one such as ${other}, name it exactly.`;
  return chooseVersion(tags.filter(isStrictSemver), constraint, hint);
}

/** A chart in a registry, whose tags are its versions. */
export function openOciCharts(options: OciChartsOptions): ChartRepository {
  const reference = parseImageReference(`${options.repo.replace(/\/+$/, '')}/${options.chart}`);
  const registry = new ChartRegistry(reference, options);

  const find = async (constraint = '', signal: AbortSignal): Promise<ChartVersion> => {
    const tag = namesOneTag(constraint) ? constraint : chooseTag(await registry.tags(signal), constraint);
    return registry.chartAt(tag, signal);
  };
  return { find, close: () => registry.close() };
}
