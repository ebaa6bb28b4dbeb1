// The hooks in a chart's output that are not to reach the cluster.
import { HelmAnnotation, isIdleHook, isReleaseHook, wordsOf } from '../../pkg/api/hooks.js';
import type { StringMap } from '../../pkg/api/object.js';
import { stringAt } from '../../pkg/json/json.js';
import { identityOf, tryLoad } from '../documents.js';

function hookIn(document: string): { identity: string; annotations: StringMap } | undefined {
  const object = document.includes(HelmAnnotation.hook) ? tryLoad(document) : undefined;
  const events = stringAt(object, 'metadata', 'annotations', HelmAnnotation.hook);
  return events === undefined
    ? undefined
    : { identity: identityOf(object), annotations: { [HelmAnnotation.hook]: events } };
}

/** Whether a document is a hook of nothing but tests, deletes and rollbacks. */
export function isUnusedHook(document: string): boolean {
  return isIdleHook(hookIn(document)?.annotations);
}

/**
 * Leaves out the hooks that no install or upgrade creates. A chart may also give one name to a hook of installs
 * and to another of upgrades, and of those only this event's stays.
 */
export function withoutUnusedHooks<T extends { readonly text: string }>(
  documents: readonly T[],
  isUpgrade: boolean,
): T[] {
  const hooks = documents.map(({ text }) => hookIn(text));
  const isDue = (annotations: StringMap): boolean =>
    wordsOf(annotations[HelmAnnotation.hook]).some((event) =>
      event.endsWith(isUpgrade ? '-upgrade' : '-install'),
    );
  const due = new Set(hooks.flatMap((hook) => (hook && isDue(hook.annotations) ? hook.identity : [])));
  return documents.filter((_, index) => {
    const hook = hooks[index];
    return !hook || (isReleaseHook(hook.annotations) && (isDue(hook.annotations) || !due.has(hook.identity)));
  });
}
