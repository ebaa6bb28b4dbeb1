import { mapConcurrently } from '../../pkg/async/concurrently.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import { AnswerTooLong } from '../../pkg/kube/answer-body.js';
import type { Capabilities } from '../../pkg/kube/capabilities.js';
import { meterOf, type Meter } from '../../pkg/memory/meter.js';
import { snapshotInSlices } from '../../pkg/snapshot/memory.js';
import type { Chart, Snapshot } from '../../pkg/snapshot/snapshot.js';
import { sleep } from '../../pkg/time/wait.js';
import { isLookupPath } from '../renderer/lookup-path.js';
import { UnansweredLookups, type HelmJob, type LookupAnswer, type Renderer } from '../renderer/renderer.js';
import { logicOf } from './chart-contents.js';
import { silenceWarning, silentGroupsOf, withKindsOf, type ChartCluster } from './cluster.js';
import { findVariations, type Variations } from './generated.js';
import { shippedCrdsIn, splitTemplates } from './outputs.js';
import { DEFAULT_RELEASE_NAME, revisionOf } from './revision.js';

export interface ChartOptions {
  readonly renderer: Renderer;
  readonly capabilities: Capabilities;
  /** Without one, `lookup` finds nothing and the release is new. */
  readonly cluster?: ChartCluster;
  readonly signal?: AbortSignal;
}

/** A round is needed for each lookup that depends on the answer to another. */
const MOST_ROUNDS = 10;
const MOST_LOOKUPS = 1000;
const MOST_LOOKUP_BYTES = 32 * 2 ** 20;
const CONCURRENT_LOOKUPS = 8;
/** The finest step of the clock that charts commonly print. */
const TICK_MS = 1000;

/** Runs Helm until it has had an answer to each of its lookups. */
class Templating {
  readonly answers = new Map<string, LookupAnswer>();
  private answeredBytes = 0;

  constructor(
    public job: HelmJob & { readonly capabilities: Capabilities },
    private readonly options: ChartOptions,
  ) {}

  async run(changes: Partial<HelmJob> = {}): Promise<string> {
    const { renderer, cluster, signal } = this.options;
    for (let round = 1; ; round++) {
      try {
        return await renderer.render({ ...this.job, lookups: cluster && this.answers, ...changes }, signal);
      } catch (error) {
        if (!(error instanceof UnansweredLookups && cluster)) throw error;
        if (round === MOST_ROUNDS || this.answers.size + error.apiPaths.length > MOST_LOOKUPS)
          throw tooManyLookups();
        await mapConcurrently(error.apiPaths, CONCURRENT_LOOKUPS, (path) => this.answer(path, cluster));
      }
    }
  }

  private async answer(path: string, cluster: ChartCluster): Promise<void> {
    // The renderer runs what tenants wrote, so its word is not taken for this.
    if (!isLookupPath(path, this.job.capabilities))
      throw new KnvError(1068, `A chart may not look up ${path}.`);
    const answer = await cluster
      .read(path, MOST_LOOKUP_BYTES - this.answeredBytes)
      .catch((error: unknown) => {
        throw error instanceof AnswerTooLong ? tooManyLookups() : error;
      });
    this.answeredBytes += answer.body.length;
    if (this.answeredBytes > MOST_LOOKUP_BYTES) throw tooManyLookups();
    meterOf(this.options.signal)?.spend(answer.body.length);
    this.answers.set(path, answer);
  }
}

function tooManyLookups(): KnvError {
  return new KnvError(
    1068,
    `The chart looks up too much: the limits are ${MOST_LOOKUPS} reads, ${MOST_LOOKUP_BYTES / 2 ** 20} MiB, and chains of ${MOST_ROUNDS - 1} lookups that depend on each other.`,
  );
}

/**
 * What differs in a second rendering. A password that was looked up was random once, and so was any checksum
 * of it, so two more renderings that find nothing show what must go on being kept.
 */
async function variationsOf(
  yaml: string,
  templating: Templating,
  meter: Meter | undefined,
): Promise<Variations> {
  const pairs: [string, string][] = [[yaml, await templating.run({ isClockShifted: true })]];
  if ([...templating.answers.values()].some(({ status }) => status === 200)) {
    const blind = { lookups: undefined };
    try {
      pairs.push([await templating.run(blind), await templating.run({ ...blind, isClockShifted: true })]);
    } catch (error) {
      // A chart that cannot do without what it looks up has made nothing up in its place.
      if (!(error instanceof KnvError && error.code === 1068)) throw error;
    }
  }
  return findVariations(pairs, meter);
}

/** What `helm install` or `helm upgrade` would apply, as files in `dir`. Throws as a Renderer does. */
export async function renderChart(
  source: Snapshot,
  chart: Chart,
  dir: string,
  options: ChartOptions,
): Promise<Snapshot> {
  const { cluster, capabilities, signal } = options;
  const meter = meterOf(signal);
  const { commit, image, plaintexts } = source;
  const { content, values, releaseName, namespace, deployNamespace, includeCRDs } = chart;
  const identity = { name: releaseName || DEFAULT_RELEASE_NAME, namespace, revision: revisionOf(chart) };
  const past = (await cluster?.pastOf(identity, commit)) ?? { isUpgrade: false };
  const isSecret = Boolean(plaintexts?.size);
  const templating = new Templating(
    {
      tool: 'helm',
      chart: content,
      values,
      releaseName,
      namespace,
      includeCRDs,
      capabilities,
      isSecret,
      isUpgrade: past.isUpgrade,
    },
    options,
  );

  let yaml = await templating.run();
  // Helm installs `crds/` before it renders the templates.
  const extended = withKindsOf(shippedCrdsIn(yaml, meter), capabilities);
  if (extended !== capabilities) {
    templating.job = { ...templating.job, capabilities: extended };
    yaml = await templating.run();
  }
  const renderedAt = performance.now();
  const logic = cluster ? await logicOf(chart, meter) : { actions: '', values: '' };
  if (/\bnow\b/.test(logic.actions)) await sleep(renderedAt + TICK_MS - performance.now(), signal);
  const variations: Variations = cluster ? await variationsOf(yaml, templating, meter) : new Map();

  const silent = silentGroupsOf(capabilities).filter(
    (group) => logic.actions.includes(group) || logic.values.includes(group),
  );
  const mayVary = templating.answers.size + variations.size > 0;
  const files = splitTemplates(yaml, {
    ...chart,
    ...past,
    dir,
    variations,
    revision: identity.revision,
    plaintexts,
    meter,
  });
  return {
    ...(await snapshotInSlices(commit, files)),
    isRendered: true,
    isPartial: silent.length > 0,
    release: { ...identity, ...past, mayVary },
    defaultNamespace: deployNamespace,
    warnings: [...(source.warnings ?? []), ...(silent.length > 0 ? [silenceWarning(silent)] : [])],
    image,
    plaintexts,
  };
}
