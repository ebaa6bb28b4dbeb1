import type { Snapshot } from '../pkg/snapshot/snapshot.js';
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

  /** Whatever is wrong with the source is in the result. It rejects only if `signal` aborts. */
  async parse(snapshot: Snapshot, options: ParseOptions): Promise<ParseResult> {
    options.signal?.throwIfAborted();
    const run = new Run(options);
    const source = await readSource(snapshot, this.reader, run);
    const entries = source && (await resolveSource(source, run));
    const locator = new Locator(snapshot, options, run.pacer);
    return {
      objects: entries && !run.isBlocked ? await this.finisher.finish(entries, source, run) : undefined,
      format: source?.format,
      errors: await run.errors.toErrors(locator),
      warnings: await run.warnings.toErrors(locator),
      damagedFiles: run.damagedFiles,
      usesDynamicSelector: run.usesDynamicSelector,
    };
  }
}
