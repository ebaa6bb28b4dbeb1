import { HelmAnnotation, isIdleHook, wordsOf } from '../../pkg/api/hooks.js';
import { stringAt } from '../../pkg/json/json.js';
import { identityOf, tryLoad } from '../documents.js';

/** Whether a document is a hook of only deletes, rollbacks or tests, which no install or upgrade creates. */
export function isUnusedHook(document: string): boolean {
  if (!document.includes(HelmAnnotation.hook)) return false;
  const events = stringAt(tryLoad(document), 'metadata', 'annotations', HelmAnnotation.hook);
  return isIdleHook({ [HelmAnnotation.hook]: events ?? '' });
}

/** A chart may give one name to a hook of installs and to another of upgrades. Of those, only this event's counts. */
export function withoutIdleNamesakes<T extends { readonly text: string }>(
  documents: readonly T[],
  isUpgrade: boolean,
): T[] {
  const hooks = documents.flatMap((document) => {
    const object = document.text.includes(HelmAnnotation.hook) ? tryLoad(document.text) : undefined;
    const events = wordsOf(stringAt(object, 'metadata', 'annotations', HelmAnnotation.hook));
    const isDue = events.some((event) => event.endsWith(isUpgrade ? '-upgrade' : '-install'));
    return events.length > 0 ? { document, identity: identityOf(object), isDue } : [];
  });
  const due = new Set(hooks.flatMap(({ identity, isDue }) => (isDue ? identity : [])));
  const idle = new Set(
    hooks.flatMap(({ document, identity, isDue }) => (!isDue && due.has(identity) ? document : [])),
  );
  return documents.filter((document) => !idle.has(document));
}
