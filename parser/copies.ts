import { inNamespace, type Entry } from './entry.js';
import { LIMITS, tooManyObjects } from './limits.js';
import type { Pacer } from './pacer.js';

/** Collects objects and the namespaces that they go to. Copies are counted before any is made. */
export class Copies {
  private readonly planned: (readonly [Entry, (readonly string[])?])[] = [];
  private count = 0;

  /** With no namespaces given, the object stays as it is. Throws a KnvError past the limit. */
  add(entry: Entry, namespaces?: readonly string[]): void {
    this.count += namespaces?.length ?? 1;
    if (this.count > LIMITS.objects) throw tooManyObjects(entry.file.path);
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
