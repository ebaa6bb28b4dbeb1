import type { ImageReference } from '../oci/reference.js';
import type { RegistryAccess } from '../oci/registry-session.js';
import { Registry, type Image } from '../oci/registry.js';
import type { ChartVersion } from './chart-repository.js';

const CHART_LAYERS = ['application/vnd.cncf.helm.chart.content.v1.tar+gzip', 'application/tar+gzip'];

/** One chart's place in a registry. Its tags are written here with `+`, for which the registry has `_`. */
export class ChartRegistry {
  private readonly registry: Registry;
  private last?: { readonly tag: string; readonly image: Image };

  constructor(
    readonly reference: ImageReference,
    private readonly options: RegistryAccess & { readonly maxBytes: number },
  ) {
    this.registry = new Registry(reference, options);
  }

  async tags(signal: AbortSignal): Promise<string[]> {
    return (await this.registry.tags(signal)).map((tag) => tag.replaceAll('_', '+'));
  }

  /** `version` is a tag or a digest. */
  async chartAt(version: string, signal: AbortSignal): Promise<ChartVersion> {
    const { digest, layers } = await this.imageAt(version.replaceAll('+', '_'), signal);
    const layer = layers.find(({ mediaType }) => CHART_LAYERS.includes(mediaType));
    if (!layer)
      throw new Error(`${version} is not a Helm chart. Push it with helm push, or sync it as an OCI image.`);
    const download = (): Promise<Buffer> => this.registry.blob(layer, this.options.maxBytes, signal);
    return { version, image: `${this.reference.name}@${digest}`, download };
  }

  close(): void {
    this.registry.close();
  }

  /** A pull at each poll would soon use up a registry's quota. */
  private async imageAt(tag: string, signal: AbortSignal): Promise<Image> {
    const { last } = this;
    if (last?.tag === tag && (await this.registry.peek(tag, signal)) === last.image.digest) return last.image;
    const image = await this.registry.image(tag, signal);
    this.last = { tag, image };
    return image;
  }
}
