import { recordDeclaredFields } from '../../applier/desired/declared-fields.js';
import type { Commit } from '../../applier/desired/desired.js';
import type { Rendering } from '../../fetcher/render.js';
import type { Source } from '../../fetcher/source.js';
import type { ParseOptions, ParseResult } from '../../parser/options.js';
import { Parser } from '../../parser/parser.js';
import { FairLimiter } from '../../pkg/async/fair-limiter.js';
import { asKnvError, type KnvError } from '../../pkg/errors/knv-error.js';
import { conceal } from '../../pkg/secrets/plaintext.js';
import type { Snapshot, SourceContext } from '../../pkg/snapshot/snapshot.js';

export type ReadStage = 'fetch' | 'render' | 'parse';

export interface ReaderOptions {
  readonly source: Source;
  /** Sees each new commit first, and throws a KnvError to refuse it. */
  readonly inspect?: (snapshot: Snapshot) => Promise<void>;
  readonly render: (snapshot: Snapshot, signal?: AbortSignal) => Promise<Rendering>;
  readonly parse: Omit<ParseOptions, 'signal'>;
  /** Whether objects get the `declared-fields` annotation, as they do while the admission webhook is on. */
  readonly recordsFields?: boolean;
}

/** How far one attempt to read the source got. */
export type Reading =
  | {
      readonly stage: 'fetch' | 'render';
      readonly commit: string | undefined;
      readonly errors: readonly KnvError[];
    }
  | ({ readonly stage: 'parse'; readonly commit: string; readonly isRendered: boolean } & Pick<
      Snapshot,
      'release' | 'isPartial'
    > &
      ParseResult);

export interface ReadOptions {
  readonly signal?: AbortSignal;
  /** In place of the newest. */
  readonly commit?: string;
  /** Do not reuse the last result for an unchanged source: the cluster may have changed. */
  readonly isFresh?: boolean;
  /** Called as work on a commit begins; not for a poll that finds nothing new. */
  readonly onStage?: (stage: ReadStage, commit: string) => void;
}

/** Fetches, renders and parses one sync's source. An unchanged source gives the very same Reading. */
export class SourceReader {
  private readonly parser = new Parser();
  private readonly oneAtATime = new FairLimiter(1);
  private latest: { readonly fetched: Snapshot; readonly reading: Reading } | undefined;
  private latestRendering: ({ readonly fetched: Snapshot } & Rendering) | undefined;

  constructor(private readonly options: ReaderOptions) {}

  get context(): SourceContext {
    return this.options.source.context;
  }

  /** Faults of the source are in the Reading. It rejects only when aborted. */
  async read(options: ReadOptions = {}): Promise<Reading> {
    const { signal, commit, isFresh } = options;
    let fetched: Snapshot;
    try {
      fetched = await this.options.source.fetch({ signal, commit });
    } catch (error) {
      signal?.throwIfAborted();
      return { stage: 'fetch', commit: undefined, errors: [asKnvError(error, 2004)] };
    }
    return this.oneAtATime.run('', async () => {
      // If the cluster cannot be asked, what it said last stands.
      if (await this.latestRendering?.isOutdated?.().catch(() => false))
        this.latest = this.latestRendering = undefined;
      if (isFresh || this.latest?.fetched !== fetched)
        this.latest = { fetched, reading: await this.interpret(fetched, options) };
      return this.latest.reading;
    });
  }

  private async interpret(fetched: Snapshot, { signal, onStage, isFresh }: ReadOptions): Promise<Reading> {
    const { commit } = fetched;
    let stage: ReadStage = 'fetch';
    try {
      if (this.latestRendering?.fetched !== fetched) {
        await this.options.inspect?.(fetched);
        onStage?.((stage = 'render'), commit);
        this.latestRendering = { fetched, ...(await this.options.render(fetched, signal)) };
      }
    } catch (error) {
      signal?.throwIfAborted();
      const fault = asKnvError(error, stage === 'fetch' ? 2004 : 2015);
      return { stage: fault.code === 2004 ? 'fetch' : stage, commit, errors: [fault] };
    }
    onStage?.('parse', commit);
    const { snapshot, rendered } = this.latestRendering;
    const options = { ...this.options.parse, originals: fetched, signal };
    const result = await (isFresh
      ? this.parser.parse(snapshot, options)
      : this.parser.parseNext(snapshot, options));
    // Parsing quotes the values that it finds fault with.
    for (const error of [...result.errors, ...result.warnings])
      error.message = conceal(error.message, snapshot.plaintexts);
    const { release, isPartial } = snapshot;
    const reading = { stage: 'parse', commit, isRendered: rendered, release, isPartial, ...result } as const;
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

export function commitOf(
  { commit: id, objects, damagedFiles, release, isPartial }: ValidReading,
  context: SourceContext,
): Commit {
  return { id, context, objects, damagedFiles, release, isPartial };
}
