import { asKnvError, KnvError, messageOf } from '../pkg/errors/knv-error.js';
import { MemoryRefusal, metered, meterOf, type Meter } from '../pkg/memory/meter.js';
import { redact } from '../pkg/secrets/redact.js';
import type { Snapshot } from '../pkg/snapshot/snapshot.js';
import type { FetchOptions } from './source.js';

export interface FetchQueueOptions {
  /** Names the source in errors. */
  readonly label: string;
  /** Values to keep out of errors. */
  readonly secrets?: readonly string[];
  readonly timeoutMs: number;
  /** Never called while an earlier call runs. What it throws becomes KNV2004. */
  readonly load: (commit: string | undefined, signal: AbortSignal) => Promise<Snapshot>;
}

interface Caller {
  readonly meter: Meter | undefined;
  readonly leave: (error: KnvError) => void;
  paid: number;
}

interface Run {
  readonly result: Promise<Snapshot>;
  readonly stop: AbortController;
  readonly callers: Set<Caller>;
}

/** The callers pay equal parts of a shared fetch. One that cannot leaves it, and it goes on for the others. */
function meterOfAll(callers: ReadonlySet<Caller>): Meter {
  let total = 0;
  const collect = (method: keyof Meter, bytes: number): void => {
    for (const caller of callers) {
      const due = Math.ceil(bytes / callers.size) - caller.paid;
      try {
        if (due > 0) caller.meter?.[method](due);
        if (due > 0 && method === 'spend') caller.paid += due;
      } catch (error) {
        caller.leave(asKnvError(error));
      }
    }
    if (callers.size === 0) throw new MemoryRefusal(CANCELLED);
  };
  return {
    spend: (bytes) => collect('spend', (total += bytes)),
    expect: (bytes) => collect('expect', total + bytes),
  };
}

const CANCELLED = 'The fetch was cancelled.';

function fetchError(label: string, error: unknown, secrets: readonly string[] = []): KnvError {
  if (error instanceof KnvError) return error;
  return new KnvError(2004, redact(`Cannot fetch ${label}: ${messageOf(error)}`, secrets));
}

/**
 * Runs one source's fetches in turn. Callers share a fetch that has not begun, but never join one under
 * way: it may have looked before the push that they were woken for.
 */
export class FetchQueue {
  private readonly waiting = new Map<string | undefined, Run>();
  private readonly unfinished = new Set<Run>();
  private readonly runningBeside = new Set<AbortController>();
  private idle: Promise<unknown> = Promise.resolve();

  constructor(private readonly options: FetchQueueOptions) {}

  fetch({ commit, signal, meter = meterOf(signal) }: FetchOptions = {}): Promise<Snapshot> {
    const cancelled = (): KnvError => fetchError(this.options.label, CANCELLED);
    if (signal?.aborted) return Promise.reject(cancelled());
    const run = this.waiting.get(commit) ?? this.enqueue(commit);
    return new Promise((resolve, reject) => {
      const leave = (error: KnvError): void => {
        reject(error);
        run.callers.delete(caller);
        if (run.callers.size > 0) return;
        if (this.waiting.get(commit) === run) this.waiting.delete(commit);
        run.stop.abort();
      };
      const caller: Caller = { meter, leave, paid: 0 };
      const cancel = (): void => leave(cancelled());
      run.callers.add(caller);
      signal?.addEventListener('abort', cancel);
      void run.result.then(resolve, reject).finally(() => signal?.removeEventListener('abort', cancel));
    });
  }

  /** Runs `work` at once, with the time limit and the errors of a fetch. It is for a snapshot that is read lazily. */
  async beside<T>(work: (signal: AbortSignal) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const stop = new AbortController();
    metered(stop.signal, meterOf(signal));
    const cancel = (): void => stop.abort(CANCELLED);
    if (signal?.aborted) cancel();
    signal?.addEventListener('abort', cancel);
    this.runningBeside.add(stop);
    try {
      return await this.bounded(work, stop);
    } finally {
      this.runningBeside.delete(stop);
      signal?.removeEventListener('abort', cancel);
    }
  }

  async close(): Promise<void> {
    for (const run of this.unfinished) run.stop.abort();
    for (const stop of this.runningBeside) stop.abort(CANCELLED);
    await this.idle;
  }

  private enqueue(commit: string | undefined): Run {
    const stop = new AbortController();
    const result = this.idle.then(() => {
      if (this.waiting.get(commit) === run) this.waiting.delete(commit);
      return this.bounded((signal) => this.options.load(commit, signal), stop);
    });
    const run: Run = { result, stop, callers: new Set() };
    metered(stop.signal, meterOfAll(run.callers));
    const forget = (): boolean => this.unfinished.delete(run);
    this.idle = result.then(forget, forget);
    this.waiting.set(commit, run);
    this.unfinished.add(run);
    return run;
  }

  private async bounded<T>(work: (signal: AbortSignal) => Promise<T>, stop: AbortController): Promise<T> {
    const { label, secrets, timeoutMs } = this.options;
    const tooSlow = `It took longer than ${timeoutMs / 1000}s. Check the server and the network.`;
    const timer = setTimeout(() => stop.abort(tooSlow), timeoutMs);
    try {
      stop.signal.throwIfAborted();
      return await work(stop.signal);
    } catch (error) {
      throw fetchError(label, stop.signal.aborted ? stop.signal.reason : error, secrets);
    } finally {
      clearTimeout(timer);
    }
  }
}
