import type { Snapshot } from '../pkg/snapshot/snapshot.js';
import { Baseline, type Parse } from './baseline.js';
import { Finisher } from './finish.js';
import type { ParseOptions, ParseResult } from './options.js';
import { Locator } from './read/locator.js';
import { Reader } from './read/reader.js';
import { Run } from './run.js';
import { readSource, resolveSource } from './source.js';

/**
 * Turns a source's files into the objects that it declares for one cluster.
 * Keep one for as long as a sync lives: it parses again only the documents that changed.
 */
export class Parser {
  private readonly reader = new Reader();
  private readonly finisher = new Finisher();
  private baseline: Baseline | undefined;

  /** An estimate of the memory that the last source takes, in bytes. */
  get weight(): number {
    return this.reader.weight;
  }

  /** Whatever is wrong with the source is in the result. It rejects only if `signal` aborts. */
  async parse(snapshot: Snapshot, options: ParseOptions): Promise<ParseResult> {
    this.baseline = undefined;
    const parse = await runStages(snapshot, new Run(options), this.reader, this.finisher);
    this.baseline = Baseline.of(snapshot, options, parse);
    return parse.result;
  }

  /** Gives what `parse` would, if the options and the cluster's kinds are as they were at the last call. */
  async parseNext(snapshot: Snapshot, options: ParseOptions): Promise<ParseResult> {
    const next = this.baseline && (await this.readEdit(this.baseline, snapshot, options));
    if (!next) return this.parse(snapshot, options);
    this.baseline = next;
    return next.result;
  }

  private async readEdit(
    baseline: Baseline,
    snapshot: Snapshot,
    options: ParseOptions,
  ): Promise<Baseline | undefined> {
    const excerpt = baseline.excerptOf(snapshot);
    if (!excerpt || excerpt.edited.size === 0) return excerpt && baseline;
    const { files } = excerpt;
    const reader = this.reader.narrowedTo(files);
    const run = new Run({ ...options, format: baseline.result.format }, baseline.budget.copy(options.meter));
    const parse = await runStages({ ...snapshot, files }, run, reader, new Finisher());
    this.reader.adopt(reader);
    return baseline.after(excerpt, parse);
  }
}

async function runStages(snapshot: Snapshot, run: Run, reader: Reader, finisher: Finisher): Promise<Parse> {
  run.options.signal?.throwIfAborted();
  const source = await readSource(snapshot, reader, run);
  const entries = source && (await resolveSource(source, run));
  const locator = new Locator(snapshot, run.options, run.pacer);
  const result = {
    objects: entries && !run.isBlocked ? await finisher.finish(entries, source, run) : undefined,
    format: source?.format,
    errors: await run.errors.toErrors(locator),
    warnings: await run.warnings.toErrors(locator),
    damagedFiles: run.damagedFiles,
    usesDynamicSelector: run.usesDynamicSelector,
  };
  return { result, dir: source?.dir, read: source?.entries ?? [], placed: entries ?? [], budget: run.budget };
}
