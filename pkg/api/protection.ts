// The marks that ask for an object to be left on the cluster when it leaves its source.
import { Annotation } from './metadata.js';
import type { ObjectMeta } from './object.js';

/** Each mark, with the values that protect. Letter case is ignored: a slip of the shift key must not cost the object. */
const MARKS: Readonly<Record<string, RegExp>> = {
  [Annotation.deletion]: /^\s*detach\s*$/i,
  [Annotation.onRemove]: /^\s*keep\s*$/i,
  'helm.sh/resource-policy': /^\s*keep\s*$/i,
  // `confirm` asks for a person's consent, which a sync cannot get.
  'argocd.argoproj.io/sync-options': /(^|,)\s*(Prune|Delete)\s*=\s*(false|confirm)\s*(,|$)/i,
  'kustomize.toolkit.fluxcd.io/prune': /^\s*disabled\s*$/i,
};

export const PROTECTION_KEYS: readonly string[] = Object.keys(MARKS);

/** Flux reads its mark from labels too, so every mark counts in either place. */
export function isProtected({ labels, annotations }: ObjectMeta): boolean {
  return PROTECTION_KEYS.some((key) =>
    [annotations, labels].some((map) => MARKS[key]?.test(map?.[key] ?? '')),
  );
}
