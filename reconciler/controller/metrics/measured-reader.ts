import {
  isValid,
  SourceReader,
  type ReaderOptions,
  type Reading,
  type ReadOptions,
  type ReadStage,
} from '../../sync/reader.js';
import { statusLabel, type SyncMetrics } from './sync-metrics.js';

/** Times the steps of each read that finds something new or fails. */
export class MeasuredReader extends SourceReader {
  constructor(
    options: ReaderOptions,
    private readonly metrics: SyncMetrics,
  ) {
    super({ ...options, onWork: () => metrics.atWork() });
  }

  override async read(options: ReadOptions = {}): Promise<Reading> {
    const began: Partial<Record<ReadStage, number>> & { fetch: number } = { fetch: performance.now() };
    const reading = await super.read({
      ...options,
      onStage: (stage, commit) => {
        began[stage] = performance.now();
        options.onStage?.(stage, commit);
      },
    });
    const { fetch, render, parse } = began;
    const now = performance.now();
    const trigger = options.isFresh ? 'resync' : 'reimport';
    const record = (source: string, succeeded: boolean, ms: number): void =>
      this.metrics.observe(
        'parser_duration_seconds',
        { status: statusLabel(succeeded), source, trigger },
        ms / 1000,
      );
    if (parse === undefined) {
      if (reading.stage !== 'parse') record('read', false, now - fetch);
      return reading;
    }
    record('read', true, parse - fetch);
    record('parse', isValid(reading), now - parse);
    if (render !== undefined && reading.stage === 'parse' && reading.isRendered)
      this.metrics.observe('kustomize_build_latency', {}, parse - render);
    return reading;
  }
}
