import { idOf, kindKey } from '../../pkg/api/object.js';
import type { Snapshot, SourceFile } from '../../pkg/snapshot/snapshot.js';
import { inFile } from '../../pkg/yaml/split.js';
import type { Budget } from '../budget.js';
import type { Entry } from '../entry.js';
import type { Run } from '../run.js';
import type { ListedFile } from './listing.js';
import { readManifest, syntaxOf, type Manifest, type Part } from './manifest.js';
import { isNamedAsToolFile } from './other-tools.js';

interface Kept {
  readonly key: string;
  readonly manifest: Manifest;
}

function contentKey({ id, path }: SourceFile): string {
  return syntaxOf(path) === 'json' ? `json:${id}` : id;
}

/** Turns files into entries. It parses a blob once, and keeps the result while the source has that blob. */
export class Reader {
  /** Of what the last `read` has kept, and what was adopted since. */
  weight = 0;
  private byPath = new Map<string, Kept>();
  private isChartOutput = false;

  /** Throws a KnvError if the source is over a limit. */
  async read(snapshot: Snapshot, files: readonly ListedFile[], run: Run): Promise<Entry[]> {
    this.prepareFor(snapshot);
    const kept = await this.load(snapshot, files, run);
    this.byPath = kept;
    this.weight = 0;
    for (const { manifest } of kept.values()) this.weight += manifest.weight;
    const entries: Entry[] = [];
    for (const listed of files) await enter(listed, kept.get(listed.file.path)?.manifest, entries, run);
    return entries;
  }

  /** Like `read`, for a first look at some of the files: it forgets nothing. */
  async peek(snapshot: Snapshot, files: readonly ListedFile[], run: Run): Promise<Entry[]> {
    this.prepareFor(snapshot);
    const earlier = this.byPath;
    const entries = await this.read(snapshot, files, run);
    this.byPath = new Map([...earlier, ...this.byPath]);
    return entries;
  }

  /** A reader that knows only these files, and so spends no time on the rest. */
  narrowedTo(files: readonly SourceFile[]): Reader {
    const reader = new Reader();
    for (const { path } of files) {
      const kept = this.byPath.get(path);
      if (kept) reader.byPath.set(path, kept);
    }
    return reader;
  }

  /** Keeps what such a reader has read. */
  adopt(narrowed: Reader): void {
    for (const [path, kept] of narrowed.byPath) {
      this.weight += kept.manifest.weight - (this.byPath.get(path)?.manifest.weight ?? 0);
      this.byPath.set(path, kept);
    }
  }

  /** The same text is read more leniently in a chart's output, so what is kept holds for one or the other. */
  private prepareFor({ release }: Snapshot): void {
    const isChartOutput = release !== undefined;
    if (isChartOutput !== this.isChartOutput) this.byPath = new Map();
    this.isChartOutput = isChartOutput;
  }

  private async load(snapshot: Snapshot, files: readonly ListedFile[], run: Run): Promise<Map<string, Kept>> {
    const { pacer, budget } = run;
    const { isChartOutput } = this;
    const earlier = this.byPath;
    const known = new Map<string, Manifest>();
    await pacer.each(earlier.values(), ({ key, manifest }) => known.set(key, manifest));
    const unread = await fetchNew(snapshot, files, known, budget, run);

    const kept = new Map<string, Kept>();
    for (const { file } of files) {
      if (pacer.isDue()) await pacer.pause();
      const { path } = file;
      const key = contentKey(file);
      const previous = earlier.get(path);
      let manifest = previous?.key === key ? previous.manifest : known.get(key);
      if (manifest) {
        for (const { document } of manifest.parts) budget.spend(document, path);
      } else {
        const bytes = unread.get(key);
        if (!bytes) continue;
        unread.delete(key);
        manifest = await readManifest(bytes, {
          path,
          previous: previous?.manifest,
          isChartOutput,
          isTenants: run.tenant !== undefined,
          budget,
          pacer,
        });
        known.set(key, manifest);
      }
      kept.set(path, { key, manifest });
    }
    return kept;
  }
}

/** Every size is counted before anything is parsed, so that a source that is too large is refused at once. */
async function fetchNew(
  snapshot: Snapshot,
  files: readonly ListedFile[],
  known: ReadonlyMap<string, Manifest>,
  budget: Budget,
  run: Run,
): Promise<Map<string, Uint8Array>> {
  for (const { file } of files) budget.spendBytes(file.size ?? 0, file.path);
  const unread = new Map<string, Uint8Array>();
  for (const { file } of files) {
    if (run.pacer.isDue()) await run.pacer.pause();
    const key = contentKey(file);
    if (!known.has(key) && !unread.has(key)) {
      const bytes = await run.attempt(() => snapshot.read(file));
      if (bytes) unread.set(key, bytes);
    }
    if (file.size === undefined)
      budget.spendBytes(known.get(key)?.bytes ?? unread.get(key)?.length ?? 0, file.path);
  }
  return unread;
}

const APPLE_DOUBLE =
  'This is an AppleDouble file, in which macOS keeps the attributes of the file of the same name ' +
  'without "._". Delete it, and add ._* to .gitignore.';

function isAppleDouble({ path }: ListedFile, { document }: Part): boolean {
  return document.isUnreadable === true && /(?:^|\/)\._[^/]*$/.test(path);
}

async function enter(
  listed: ListedFile,
  manifest: Manifest | undefined,
  entries: Entry[],
  run: Run,
): Promise<void> {
  const { file, path } = listed;
  const parts = manifest?.parts ?? [];
  if (parts.length > 0 && parts.every(({ document }) => document.isForeign) && isNamedAsToolFile(path)) {
    run.passedOver.set(file.path, 'other-tool');
    return;
  }
  for (const part of parts) {
    for (const { code, message, subject, position, isWarning, losesObject } of part.document.flaws) {
      const location = file.origin
        ? { path: file.origin }
        : { path: file.path, ...(position && inFile(part, position)) };
      const where = subject ? { resources: [{ ...subject, location }] } : { paths: [location] };
      if (losesObject) run.damagedFiles.add(location.path);
      if (isWarning) run.warnings.add({ code, message, ...where });
      else run.lose({ code, message: isAppleDouble(listed, part) ? APPLE_DOUBLE : message, ...where });
    }
    for (const placed of part.document.objects) {
      const { object, within } = placed;
      const { line, column } = inFile(part, placed);
      const id = idOf(object);
      const location = { path: file.path, line, column };
      const finalBlock = part.losesLineBreak ? placed.finalBlock : undefined;
      entries.push({
        object,
        id,
        kind: kindKey(id),
        file,
        path,
        location,
        within,
        finalBlock,
        scope: undefined,
      });
      if (run.pacer.isDue()) await run.pacer.pause();
    }
  }
}
