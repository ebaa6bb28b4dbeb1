import { keyOf, type KubeObject, type ObjectId } from '../../pkg/api/object.js';
import type { Desired } from '../desired/desired.js';
import type { LiveCluster } from '../live/live-cluster.js';
import { summarize } from '../live/live-object.js';
import type { Applied } from '../plan/situation.js';
import type { Apply, Write } from '../plan/step.js';
import { isPassing } from '../write/failure.js';
import type { Precondition, Writer } from '../write/writer.js';
import { timed, type Change, type Timing } from './events.js';

export interface WriteContext {
  readonly desired: Desired;
  readonly precondition: Precondition;
  readonly propagation: 'Background' | 'Foreground';
}

/** Carries out planned writes, and takes note of what the server answers. It outlives each commit. */
export class Performer {
  private readonly applied = new Map<string, Applied>();

  constructor(
    private readonly writer: Writer,
    private readonly live: LiveCluster,
    private readonly onTimed?: (timing: Timing) => void,
  ) {}

  lastApplied(key: string): Applied | undefined {
    return this.applied.get(key);
  }

  forget(key: string): void {
    this.applied.delete(key);
  }

  /** Undefined for the first half of a recreation. */
  async perform(id: ObjectId, step: Write, context: WriteContext): Promise<Change | undefined> {
    if (step.do === 'apply') {
      const apply = (): Promise<Change | undefined> => this.apply(id, step, context);
      return step.repairs ? timed('repair', apply, this.onTimed) : apply();
    }
    const key = keyOf(id);
    if (step.do === 'delete') await this.writer.delete(id, step, context.precondition, context.propagation);
    else await this.writer.release(id, step, context.precondition);
    this.forget(key);
    this.live.cache.forget(key);
    return step.do === 'delete' ? { action: 'pruned', id } : { action: 'released', id, reason: step.reason };
  }

  private async apply(
    id: ObjectId,
    step: Apply,
    { desired, precondition }: WriteContext,
  ): Promise<Change | undefined> {
    const key = keyOf(id);
    const { type, object } = await this.writer.apply(step, precondition).catch((error: unknown) => {
      // A create that got no proper answer may have been carried out.
      if (isPassing(error) && this.live.cache.get(key) === null) this.live.cache.forget(key);
      throw error;
    });
    if (!object) {
      this.forget(key);
      this.live.cache.forget(key);
      return undefined;
    }
    this.live.record(type, object);
    const resourceVersion = object.metadata.resourceVersion ?? '';
    this.applied.set(key, {
      digest: step.digest,
      resourceVersion,
      residue: this.residueOf(key, object, desired),
    });
    if (step.repairs) return { action: 'repaired', id, fields: step.repairs };
    return { action: step.live ? 'updated' : 'created', id };
  }

  private residueOf(key: string, answer: KubeObject, desired: Desired): readonly string[] {
    const cached = this.live.cache.get(key);
    const live =
      cached && cached.resourceVersion === answer.metadata.resourceVersion
        ? cached
        : summarize(answer, desired);
    return live.drift.map(({ path }) => path);
  }
}
