import type { Declared } from '../../pkg/api/declared.js';
import { describeId, idOf } from '../../pkg/api/object.js';

const METADATA_FIELDS = new Set([
  'name',
  'namespace',
  'generateName',
  'labels',
  'annotations',
  'finalizers',
  'ownerReferences',
  'managedFields',
  'uid',
  'resourceVersion',
  'generation',
  'selfLink',
  'creationTimestamp',
  'deletionTimestamp',
  'deletionGracePeriodSeconds',
]);

/** Mistakes in a source that make an object look removed although its author still wants it. */
export class SuspectedTypos {
  private readonly byName = new Map<string, string>();

  /** `damagedFiles` lack a `---`, so that one object in them overwrites another. */
  constructor(private readonly damagedFiles: ReadonlySet<string> = new Set()) {}

  /** A misspelt `kind`, `apiVersion` or `namespace` gives an object another identity. Its name stays. */
  consider({ object, unknownScope }: Declared): void {
    const stray = Object.keys(object.metadata).find((field) => !METADATA_FIELDS.has(field));
    if (!unknownScope && stray === undefined) return;
    const flaw = unknownScope ? 'is of an unknown kind' : `has the unknown field metadata.${stray ?? ''}`;
    this.byName.set(
      object.metadata.name,
      `the declared ${describeId(idOf(object))} ${flaw}, and may be this object misspelt; correct or remove that declaration`,
    );
  }

  hasDamagedFiles(paths: ReadonlySet<string> = new Set()): boolean {
    return paths.size === this.damagedFiles.size && [...paths].every((path) => this.damagedFiles.has(path));
  }

  /** Why an object that is no longer declared may not have been removed on purpose. */
  about(name: string, sourcePath: string | undefined): string | undefined {
    if (sourcePath === undefined || !this.damagedFiles.has(sourcePath)) return this.byName.get(name);
    return `a document in ${sourcePath} has metadata twice, so this object may have lost the --- after it; put that back, or remove the repeated keys`;
  }
}
