import path from 'node:path/posix';
import { LABEL_SELECTOR_SCHEMA, readLabelSelector } from '../../pkg/api/label-selector.js';
import { isDnsLabel } from '../../pkg/api/names.js';
import { stringAt, valueAt } from '../../pkg/json/json.js';
import { checkSchema } from '../../pkg/schema/check.js';
import { fields, STRING } from '../../pkg/schema/schema.js';
import { DNS_LABEL_RULE } from '../checks/metadata.js';
import { ofKind, type Entry } from '../entry.js';
import { directoryOf, nameOf, topDirectoryOf, upFrom } from '../hierarchy/layout.js';
import { Kind } from '../kinds.js';
import type { Run } from '../run.js';
import type { CheckedSource } from '../source.js';

const SELECTOR_SPECS = new Map([
  [Kind.clusterSelector, fields({ selector: LABEL_SELECTOR_SCHEMA })],
  [Kind.namespaceSelector, fields({ selector: LABEL_SELECTOR_SCHEMA, mode: STRING })],
]);

/** A misspelt field of a selector is ignored, and the selector then matches more than was meant. */
export function lintSelectors(entries: readonly Entry[], run: Run): void {
  for (const [kind, schema] of SELECTOR_SPECS) {
    for (const entry of ofKind(entries, kind)) {
      // An empty selector, or a wrong type, is an error already.
      if (readLabelSelector(valueAt(entry.object, 'spec', 'selector')).length === 0) continue;
      if (checkSchema(entry.object.spec, schema, { upTo: 'types' }).length > 0) continue;
      for (const { field, message } of checkSchema(entry.object.spec, schema, { at: ['spec'] })) {
        run.warn(1014, message, entry, field);
      }
    }
  }
}

export function lintDirectoryNames({ entries, dir }: CheckedSource, run: Run): void {
  const inTree = entries.filter((entry) => topDirectoryOf(entry.path) === 'namespaces');
  const directories = new Set(
    [...new Set(inTree.map(directoryOf))].flatMap((directory) => [...upFrom(directory)]),
  );
  for (const directory of directories) {
    if (isDnsLabel(nameOf(directory))) continue;
    const message = `The directory's name becomes part of a label on each Namespace below it. Rename it to ${DNS_LABEL_RULE}.`;
    run.warnings.add({ code: 1028, message, paths: [{ path: path.join(dir, directory, '/') }] });
  }
}

export function lintKptfiles(entries: readonly Entry[], run: Run): void {
  const kptfiles = ofKind(entries, 'Kptfile.kpt.dev');
  if (kptfiles.length === 0) return;
  if (run.tenant === undefined) {
    const message =
      'A Kptfile has no place in the source of a RootSync, which would apply it like any object. Remove it.';
    run.warn(1063, message, kptfiles);
    return;
  }
  if (kptfiles.length > 1) run.warn(1059, `The source has ${kptfiles.length} Kptfiles. Keep one.`, kptfiles);
  for (const entry of kptfiles) {
    if (['identifier', 'namespace'].every((field) => stringAt(entry.object, 'inventory', field))) continue;
    run.warn(1062, 'The Kptfile needs inventory.identifier and inventory.namespace. Add them.', entry, [
      'inventory',
    ]);
  }
}
