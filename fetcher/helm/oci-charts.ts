import { parseImageReference } from '../oci/reference.js';
import type { RegistryAccess } from '../oci/registry-session.js';
import { Registry } from '../oci/registry.js';
import type { ChartRepository, ChartVersion } from './chart-repository.js';
import { chooseVersion, isFixedVersion } from './versions.js';

export interface OciChartsOptions extends RegistryAccess {
  readonly repo: string;
  readonly chart: string;
  readonly maxBytes: number;
}

const CHART_LAYERS = ['application/vnd.cncf.helm.chart.content.v1.tar+gzip', 'application/tar+gzip'];

const namesOneTag = (version: string): boolean =>
  version === 'latest' || (isFixedVersion(version) && /^\d+\.\d+\.\d/.test(version));

/** A chart in a registry. Its tags are its versions, with `_` for the `+` that a tag may not hold. */
export function openOciCharts(options: OciChartsOptions): ChartRepository {
  const reference = parseImageReference(`${options.repo.replace(/\/+$/, '')}/${options.chart}`);
  const registry = new Registry(reference, options);

  const find = async (constraint = '', signal: AbortSignal): Promise<ChartVersion> => {
    const versions = async (): Promise<string[]> =>
      (await registry.tags(signal)).map((tag) => tag.replace('_', '+'));
    const version = namesOneTag(constraint) ? constraint : chooseVersion(await versions(), constraint);
    const { digest, layers } = await registry.image(version.replace('+', '_'), signal);
    const layer = layers.find(({ mediaType }) => CHART_LAYERS.includes(mediaType));
    if (!layer)
      throw new Error(`${version} is not a Helm chart. Push it with helm push, or sync it as an OCI image.`);
    const download = (): Promise<Buffer> => registry.blob(layer, options.maxBytes, signal);
    return { version, image: `${reference.name}@${digest}`, download };
  };
  return { find, close: () => registry.close() };
}
