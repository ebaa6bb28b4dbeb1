import { inNamespace, type Entry } from './entry.js';
import { LIMITS, sourceTooLarge, tooManyObjects } from './limits.js';
import type { Pacer } from './pacer.js';

/** Collects objects and the namespaces that they go to. Copies are counted before any is made. */
export class Copies {
  private readonly planned: (readonly [Entry, (readonly string[])?])[] = [];
  private count = 0;
  private values = 0;

  /** With no namespaces given, the object stays as it is. Throws a KnvError past the limit. */
  add(entry: Entry, namespaces?: readonly string[]): void {
    this.count += namespaces?.length ?? 1;
    if (this.count > LIMITS.objects) throw tooManyObjects(entry.file.path);
    if (namespaces && namespaces.length > 1) this.values += namespaces.length * unsharedValues(entry);
    if (this.values > LIMITS.totalValues) throw sourceTooLarge(entry.file.path);
    this.planned.push([entry, namespaces]);
  }

  async make(pacer: Pacer): Promise<Entry[]> {
    const entries: Entry[] = [];
    await pacer.each(this.planned, ([entry, namespaces]) => {
      if (!namespaces) entries.push(entry);
      else for (const namespace of namespaces) entries.push(inNamespace(entry, namespace));
    });
    return entries;
  }
}

/** Copies share all but the maps that the parser adds to. */
function unsharedValues({ object }: Entry): number {
  const { labels = {}, annotations = {} } = object.metadata;
  return [object, object.metadata, labels, annotations].reduce(
    (sum, map) => sum + Object.keys(map).length,
    0,
  );
}
