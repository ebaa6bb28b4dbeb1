import { recordDeclaredFields } from '../../applier/desired/declared-fields.js';
import type { Commit } from '../../applier/desired/desired.js';
import type { Rendering } from '../../fetcher/render.js';
import type { Source } from '../../fetcher/source.js';
import type { ParseOptions, ParseResult } from '../../parser/options.js';
import { Pacer } from '../../parser/pacer.js';
import { Parser } from '../../parser/parser.js';
import { Locator } from '../../parser/read/locator.js';
import type { CommitNote } from '../../pkg/api/commit-note.js';
import type { LocateField } from '../../pkg/api/declared.js';
import { Mutex } from '../../pkg/async/mutex.js';
import { asKnvError, type KnvError } from '../../pkg/errors/knv-error.js';
import type { Account } from '../../pkg/memory/budget.js';
import { Loading } from '../../pkg/memory/loading.js';
import { MemoryRefusal, metered, type Meter } from '../../pkg/memory/meter.js';
import { conceal } from '../../pkg/secrets/plaintext.js';
import { noteOfCommit } from '../../pkg/snapshot/commit-note.js';
import type { Snapshot, SourceContext } from '../../pkg/snapshot/snapshot.js';
import { weightOf } from '../../pkg/snapshot/weight.js';

export type ReadStage = 'fetch' | 'render' | 'parse';

export interface ReaderOptions {
  readonly source: Source;
  /** Sees each new commit first, and throws a KnvError to refuse it. */
  readonly inspect?: (snapshot: Snapshot) => Promise<void>;
  readonly render: (snapshot: Snapshot, signal?: AbortSignal) => Promise<Rendering>;
  readonly parse: Omit<ParseOptions, 'signal'>;
  /** Whether objects get the `declared-fields` annotation, as they do while the admission webhook is on. */
  readonly recordsFields?: boolean;
  /** What pays for the source. Without it, nothing is refused for want of memory. */
  readonly memory?: Account;
  /** It stays charged between reads, until it is closed. */
  readonly isLasting?: boolean;
  /** Called at each small step of a read. */
  readonly onWork?: () => void;
}

/** How far one attempt to read the source got. */
export type Reading =
  | {
      readonly stage: 'fetch' | 'render';
      readonly commit: string | undefined;
      readonly errors: readonly KnvError[];
      readonly note?: CommitNote;
    }
  | ({
      readonly stage: 'parse';
      readonly commit: string;
      readonly note?: CommitNote;
      readonly isRendered: boolean;
      /** An estimate of the memory that it takes, in bytes. */
      readonly weight?: number;
      readonly locate?: LocateField;
    } & Pick<Snapshot, 'release' | 'isPartial'> &
      ParseResult);

export interface ReadOptions {
  readonly signal?: AbortSignal;
  /** In place of the newest. */
  readonly commit?: string;
  /** Do not reuse the last result for an unchanged source: the cluster may have changed. */
  readonly isFresh?: boolean;
  /** The commit was enforced before a restart, so it may go over the limits of memory. */
  readonly wasInForce?: boolean;
  /** Called as work on a commit begins; not for a poll that finds nothing new. */
  readonly onStage?: (stage: ReadStage, commit: string) => void;
}

/** Content that was loaded on demand stays a while for other syncs of the source, unless there is this much. */
const UNLOAD_FROM_BYTES = 8 * 2 ** 20;

interface Attempt extends ReadOptions {
  readonly loading: Loading;
  /** For all that is fetched, at once or on demand. */
  readonly meter: Meter;
}

/** Gives the work a signal that carries the attempt's meter. One for each poll would be most of what polls cost. */
async function withMeteredSignal<T>(attempt: Attempt, work: (attempt: Attempt) => Promise<T>): Promise<T> {
  const { signal, meter } = attempt;
  const stop = new AbortController();
  const cancel = (): void => stop.abort(signal?.reason);
  if (signal?.aborted) cancel();
  signal?.addEventListener('abort', cancel);
  try {
    return await work({ ...attempt, signal: metered(stop.signal, meter) });
  } finally {
    signal?.removeEventListener('abort', cancel);
  }
}

function readingWith(snapshot: Snapshot, signal: AbortSignal | undefined): Snapshot {
  return { ...snapshot, read: (file, own = signal) => snapshot.read(file, own) };
}

/** Fetches, renders and parses one sync's source. An unchanged source gives the very same Reading. */
export class SourceReader {
  private parser = new Parser();
  private readonly oneAtATime = new Mutex();
  private latest: { readonly fetched: Snapshot; readonly reading: Reading } | undefined;
  private latestRendering: ({ readonly fetched: Snapshot; readonly weight: number } & Rendering) | undefined;
  /** It is not loaded again until there is room for as much as it was refused at. */
  private refused: { readonly fetched: WeakRef<Snapshot>; readonly neededBytes: number } | undefined;
  private isKeeping: boolean;
  /** It holds the file that it read last, which serves the other objects of that file and is not worth keeping. */
  private readonly locators = new WeakMap<Rendering, WeakRef<Locator>>();

  constructor(private readonly options: ReaderOptions) {
    this.isKeeping = options.isLasting ?? false;
  }

  get context(): SourceContext {
    return this.options.source.context;
  }

  /** Faults of the source are in the Reading. It rejects only when aborted. */
  read(options: ReadOptions = {}): Promise<Reading> {
    return this.attempt(options, (attempt) => this.fetchAndRead(attempt));
  }

  /** Which commit is the newest, without a reading of it. Throws a KnvError. */
  look(signal: AbortSignal): Promise<{ commit: string; note: CommitNote }> {
    return this.attempt({ signal }, async ({ meter }) => {
      const { commit, commitObject } = await this.options.source.fetch({
        signal,
        meter,
        isLook: true,
      });
      return { commit, note: noteOfCommit(commitObject) };
    });
  }

  private async attempt<T>(options: ReadOptions, work: (attempt: Attempt) => Promise<T>): Promise<T> {
    const { memory, onWork } = this.options;
    const loading = new Loading(memory, { mayOverdraw: options.wasInForce, onWork });
    try {
      return await work({ ...options, loading, meter: loading.meter() });
    } finally {
      loading.end();
    }
  }

  /** Gives back the memory of a reader that `isLasting`. */
  close(): void {
    this.isKeeping = false;
    this.options.memory?.hold(this, 0);
  }

  private async fetchAndRead(attempt: Attempt): Promise<Reading> {
    const { signal, commit, isFresh, loading, meter } = attempt;
    let fetched: Snapshot;
    try {
      fetched = await this.options.source.fetch({ signal, meter, commit });
    } catch (error) {
      signal?.throwIfAborted();
      return {
        stage: 'fetch',
        commit: undefined,
        errors: [loading.refusal?.error ?? asKnvError(error, 2004)],
      };
    }
    return this.oneAtATime.run(async () => {
      // If the cluster cannot be asked, what it said last stands.
      if (await this.latestRendering?.isOutdated?.().catch(() => false))
        this.latest = this.latestRendering = undefined;
      if (!isFresh && this.latest?.fetched === fetched) return this.latest.reading;
      return withMeteredSignal(attempt, (paid) => this.load(fetched, paid));
    });
  }

  /** Interprets a snapshot within the sync's memory. */
  private async load(fetched: Snapshot, attempt: Attempt): Promise<Reading> {
    const { loading } = attempt;
    let isBegun = false;
    try {
      if (this.refused?.fetched.deref() === fetched) loading.check(this.refused.neededBytes);
      isBegun = true;
      const note = noteOfCommit(fetched.commitObject);
      const reading = { ...(await this.interpret(fetched, attempt, loading.meter())), note };
      const weight = (this.latestRendering?.weight ?? 0) + this.parser.weight;
      loading.check(weight);
      if (weight > UNLOAD_FROM_BYTES) fetched.unload?.();
      this.keep(weight);
      this.latest = { fetched, reading: reading.stage === 'parse' ? { ...reading, weight } : reading };
      return this.latest.reading;
    } catch (error) {
      if (!loading.refusal) throw error;
      if (isBegun) this.forget(fetched, attempt, loading.refusal.neededBytes);
      return { stage: 'fetch', commit: fetched.commit, errors: [loading.refusal.error] };
    }
  }

  private forget(fetched: Snapshot, attempt: Attempt, refusedAt: number): void {
    const before = this.refused?.fetched.deref() === fetched ? this.refused.neededBytes : 0;
    fetched.unload?.();
    this.refused = { fetched: new WeakRef(fetched), neededBytes: Math.max(before, refusedAt) };
    this.latest = this.latestRendering = undefined;
    this.parser = new Parser();
    // The source keeps it all the same.
    this.keep(this.partOf(fetched, attempt));
  }

  /** Of a snapshot that many syncs share, each pays its part. */
  private partOf(fetched: Snapshot, { commit }: Attempt): number {
    const sharers = commit === undefined ? this.options.source.sharers?.() : undefined;
    return Math.ceil(weightOf(fetched) / (sharers ?? 1));
  }

  private keep(bytes: number): void {
    if (this.isKeeping) this.options.memory?.hold(this, bytes);
  }

  /** A Reading outlives its files. So this holds none, and finds fields only while its commit is the last one read. */
  private locatorOf(commit: string): LocateField {
    return async (declared, field) => {
      const rendering = this.latestRendering;
      if (rendering?.fetched.commit !== commit) return undefined;
      const locator =
        this.locators.get(rendering)?.deref() ??
        new Locator(
          rendering.snapshot,
          { originals: rendering.fetched },
          new Pacer(undefined, this.options.parse.runJob),
        );
      this.locators.set(rendering, new WeakRef(locator));
      return locator.locateDeclared(declared, field).catch(() => undefined);
    };
  }

  private async interpret(fetched: Snapshot, attempt: Attempt, meter: Meter): Promise<Reading> {
    const { signal, onStage, isFresh, loading } = attempt;
    const { commit } = fetched;
    const originals = readingWith(fetched, signal);
    let stage: ReadStage = 'fetch';
    try {
      if (this.latestRendering?.fetched !== fetched) {
        let weight = this.partOf(fetched, attempt);
        loading.check(weight);
        await this.options.inspect?.(fetched);
        onStage?.((stage = 'render'), commit);
        const rendering = await this.options.render(originals, signal);
        const isAsFetched = rendering.snapshot === originals;
        if (!isAsFetched) weight += weightOf(rendering.snapshot);
        // `originals` would keep this attempt's signal and meters alive.
        this.latestRendering = { fetched, weight, ...rendering, ...(isAsFetched && { snapshot: fetched }) };
      }
    } catch (error) {
      signal?.throwIfAborted();
      const fault = asKnvError(error, stage === 'fetch' ? 2004 : 2015);
      return { stage: fault.code === 2004 ? 'fetch' : stage, commit, errors: [fault] };
    }
    onStage?.('parse', commit);
    const { rendered, weight } = this.latestRendering;
    const snapshot = readingWith(this.latestRendering.snapshot, signal);
    meter.spend(weight);
    const options = { ...this.options.parse, originals, meter, signal };
    const result = await (isFresh
      ? this.parser.parse(snapshot, options)
      : this.parser.parseNext(snapshot, options));
    // Parsing quotes the values that it finds fault with.
    for (const error of [...result.errors, ...result.warnings])
      error.message = conceal(error.message, snapshot.plaintexts);
    const { release, isPartial } = snapshot;
    const locate = this.locatorOf(commit);
    const reading = {
      stage: 'parse',
      commit,
      isRendered: rendered,
      release,
      isPartial,
      locate,
      ...result,
    } as const;
    if (!this.options.recordsFields || !result.objects) return reading;
    const { objects, warnings } = await recordDeclaredFields(result.objects);
    return { ...reading, objects, warnings: [...result.warnings, ...warnings] };
  }
}

/** A Reading that no error blocks. */
export type ValidReading = Extract<Reading, { stage: 'parse' }> & {
  readonly objects: NonNullable<ParseResult['objects']>;
};

export function isValid(reading: Reading): reading is ValidReading {
  return reading.stage === 'parse' && reading.objects !== undefined;
}

export function lackedMemory(reading: Reading | undefined): boolean {
  return reading?.errors[0] instanceof MemoryRefusal;
}

export function commitOf(
  { commit: id, objects, damagedFiles, release, isPartial, locate }: ValidReading,
  context: SourceContext,
): Commit {
  return { id, context, objects, damagedFiles, release, isPartial, locate };
}
