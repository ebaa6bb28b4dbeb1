import { KnvError } from '../../pkg/errors/knv-error.js';
import { withoutCredentials } from '../../pkg/secrets/redact.js';
import { snapshotOfFiles } from '../../pkg/snapshot/memory.js';
import type { Snapshot } from '../../pkg/snapshot/snapshot.js';
import { FetchQueue } from '../fetch-queue.js';
import { DEFAULT_LIMITS, type SourceLimits } from '../limits.js';
import type { RegistryAccess } from '../oci/registry-session.js';
import type { HelmJob, Renderer } from '../renderer/renderer.js';
import type { Source } from '../source.js';
import type { ChartRepository } from './chart-repository.js';
import { checkChart } from './check-chart.js';
import { HttpCharts } from './http-charts.js';
import { openOciCharts } from './oci-charts.js';
import { splitTemplates } from './outputs.js';
import { isFixedVersion } from './versions.js';

export interface HelmSourceOptions extends RegistryAccess, Omit<HelmJob, 'tool' | 'chart'> {
  /** An HTTP(S) or `oci://` URL. */
  readonly repo: string;
  readonly chart: string;
  /** A version or a range. By default the newest. */
  readonly version?: string;
  readonly deployNamespace?: string;
  readonly renderer: Renderer;
  /** Values to keep out of errors. */
  readonly secrets?: readonly string[];
  readonly limits?: SourceLimits;
}

function openCharts(options: HelmSourceOptions, maxBytes: number): ChartRepository {
  if (options.repo.startsWith('oci://')) return openOciCharts({ ...options, maxBytes });
  if (/^https?:\/\//i.test(options.repo) && URL.canParse(options.repo))
    return new HttpCharts({ ...options, maxBytes });
  throw new Error('It is not the address of a chart repository. Give an https:// or oci:// URL.');
}

async function template(chart: Buffer, options: HelmSourceOptions, signal: AbortSignal): Promise<string> {
  const { renderer, values, releaseName, namespace, includeCRDs } = options;
  try {
    return await renderer.render(
      { tool: 'helm', chart, values, releaseName, namespace, includeCRDs },
      signal,
    );
  } catch (error) {
    // A chart is the source itself, so its faults are the source's and not those of a later rendering.
    if (!(error instanceof KnvError && error.code === 1068)) throw error;
    throw new Error(`${error.message}\nCorrect the chart or its values.`, { cause: error });
  }
}

export function openHelmSource(options: HelmSourceOptions): Source {
  const { limits = DEFAULT_LIMITS, secrets, deployNamespace } = options;
  let charts: ChartRepository | undefined;
  let last: Snapshot | undefined;

  const load = async (wanted: string | undefined, signal: AbortSignal): Promise<Snapshot> => {
    const constraint = wanted ?? options.version;
    const fixed = constraint !== undefined && isFixedVersion(constraint) ? constraint : undefined;
    if (last && last.commit === fixed) return last;
    charts ??= openCharts(options, limits.maxBytes);
    const found = await charts.find(constraint, signal);
    const commit = fixed ?? found.version;
    if (last?.commit === commit && last.image === found.image) return last;
    const archive = await found.download();
    await checkChart(archive, limits);
    const files = splitTemplates(await template(archive, options, signal), options);
    last = {
      ...snapshotOfFiles(commit, files),
      isRendered: true,
      defaultNamespace: deployNamespace,
      image: found.image,
    };
    return last;
  };

  const repo = withoutCredentials(options.repo);
  const label = `the chart ${options.chart} from ${repo}`;
  const queue = new FetchQueue({ label, secrets, timeoutMs: limits.timeoutMs, load });
  return {
    context: { repo, rev: options.version ?? 'latest' },
    fetch: (fetchOptions) => queue.fetch(fetchOptions),
    close: async () => {
      await queue.close();
      charts?.close();
    },
  };
}
