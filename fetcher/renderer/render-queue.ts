import { KnvError } from '../../pkg/errors/knv-error.js';
import { metered, meterOf } from '../../pkg/memory/meter.js';
import { claimOf } from './claim.js';
import { DEFAULT_RENDER_LIMITS, type RenderJob, type Renderer } from './renderer.js';
import { Slots } from './slots.js';

const MOST_EVICTIONS = 3;

/** Shares one renderer among a controller's syncs. */
export class RenderQueue {
  constructor(
    private readonly renderer: Renderer,
    private readonly slots = new Slots(DEFAULT_RENDER_LIMITS.maxBytes),
  ) {}

  /** For the RepoSyncs of a namespace, or without one for a RootSync. */
  rendererOf(tenant: string | undefined): Renderer {
    return { render: (job, signal) => this.render(job, tenant, signal) };
  }

  private async render(job: RenderJob, tenant: string | undefined, signal?: AbortSignal): Promise<string> {
    const claim = { ...claimOf(job), tenant };
    const meter = meterOf(signal);
    // The job is copied on its way to the renderer.
    meter?.expect(claim.bytes);
    const attempt = async (eviction: AbortSignal): Promise<string | undefined> => {
      try {
        const either = AbortSignal.any(signal ? [eviction, signal] : [eviction]);
        return await this.renderer.render(job, metered(either, meter));
      } catch (error) {
        if (!eviction.aborted) throw error;
        return undefined;
      }
    };
    for (let count = 0; count < MOST_EVICTIONS; count++) {
      const output = await this.slots.run(claim, attempt, signal);
      if (output !== undefined) return output;
    }
    throw new KnvError(
      2016,
      `${job.tool} is slow, and had to give way to other renderings ${MOST_EVICTIONS} times. Check what it downloads, or render less.`,
    );
  }
}
