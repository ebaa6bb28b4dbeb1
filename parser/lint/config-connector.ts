import { listsIn } from '../../pkg/cnrm/merge.js';
import { CnrmAnnotation, isCloudGroup } from '../../pkg/cnrm/names.js';
import { brokenRules } from '../../pkg/cnrm/reference-rules.js';
import { referencesIn } from '../../pkg/cnrm/references.js';
import { describeField } from '../../pkg/json/field.js';
import { annotationField, annotationOf, type Entry } from '../entry.js';
import type { Run } from '../run.js';

export function lintConfigConnector(entry: Entry, run: Run): void {
  if (!isCloudGroup(entry.id.group)) return;
  for (const { field, message } of brokenRules(referencesIn(entry.object)))
    run.warn(1006, message, entry, field);

  const key = CnrmAnnotation.stateIntoSpec;
  const [list] = annotationOf(entry, key) === 'merge' ? listsIn(entry.object.spec, ['spec']) : [];
  if (!list) return;
  const message =
    `With ${key}: merge, Config Connector writes Google's defaults into lists such as ${describeField(list)}, ` +
    'and the sync takes them out again. Use absent; an object that exists must be abandoned and acquired again for that.';
  run.warn(2005, message, entry, annotationField(key));
}
