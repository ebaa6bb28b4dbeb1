import { HelmAnnotation, isReleaseHook } from '../../pkg/api/hooks.js';
import { stringAt } from '../../pkg/json/json.js';
import { tryLoad } from '../documents.js';

/** Whether a document is a hook of only deletes, rollbacks or tests, which no install or upgrade creates. */
export function isUnusedHook(document: string): boolean {
  if (!document.includes(HelmAnnotation.hook)) return false;
  const events = stringAt(tryLoad(document), 'metadata', 'annotations', HelmAnnotation.hook);
  return events !== undefined && !isReleaseHook({ [HelmAnnotation.hook]: events });
}
