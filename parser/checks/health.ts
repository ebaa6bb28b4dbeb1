import { Annotation } from '../../pkg/api/metadata.js';
import { loadCel } from '../../pkg/cel/cel.js';
import { annotationField, annotationOf, type Entry } from '../entry.js';
import type { Run } from '../run.js';

const KEYS = [Annotation.readyWhen, Annotation.failedWhen];

export async function checkHealthExpressions(entries: readonly Entry[], run: Run): Promise<void> {
  const annotated = entries.filter((entry) => KEYS.some((key) => annotationOf(entry, key) !== undefined));
  if (annotated.length === 0) return;
  const { faultIn } = await loadCel();
  await run.pacer.each(annotated, (entry) => {
    for (const key of KEYS) {
      const expression = annotationOf(entry, key);
      const fault = expression === undefined ? undefined : faultIn(expression);
      if (fault === undefined) continue;
      const message = `${key} cannot be used: ${fault}. Write a CEL condition such as status.phase == 'Bound'.`;
      run.reject(1006, message, entry, annotationField(key));
    }
  });
}
