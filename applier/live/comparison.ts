import { Annotation } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { withLiveValues } from '../desired/ignored-fields.js';
import { syncMetadataOf } from '../desired/manifest.js';
import { placeholdersOf } from '../desired/placeholders.js';
import { findAdditions, type Addition } from '../fields/additions.js';
import { aksSelectorsOf } from '../fields/aks-selectors.js';
import { findSigns, type Sign } from '../fields/drift.js';
import type { Path } from '../fields/place.js';

/** What a live object is held to. */
export interface Standard {
  readonly manifest: KubeObject;
  readonly ignoredPaths: readonly Path[];
  /** For `mutation: ignore`. */
  readonly isMetadataOnly: boolean;
}

export interface Comparison {
  readonly signs: readonly Sign[];
  readonly additions: readonly Addition[];
}

export const ALIKE: Comparison = { signs: [], additions: [] };

/** These describe the last write, and not the declaration, so whatever value they have is right. */
const ABOUT_LAST_WRITE: readonly string[] = [
  Annotation.token,
  Annotation.gitContext,
  Annotation.previousConfig,
];

export function compare({ manifest, ignoredPaths, isMetadataOnly }: Standard, live: KubeObject): Comparison {
  const { [Annotation.previousConfig]: previous, ...annotations } = manifest.metadata.annotations ?? {};
  for (const key of ABOUT_LAST_WRITE) {
    const value = live.metadata.annotations?.[key];
    if (value !== undefined) annotations[key] = value;
  }
  const dated = { ...manifest, metadata: { ...manifest.metadata, annotations } };
  if (isMetadataOnly) return { signs: metadataSigns(dated, live), additions: ALIKE.additions };

  const left = leftToOthers({ manifest, ignoredPaths }, live);
  const enforced = withLiveValues(dated, left, live);
  const [signs, additions] = [findSigns(enforced, live, left), findAdditions(enforced, live, left)];
  return signs.length + additions.length > 0 ? { signs, additions } : ALIKE;
}

export function leftToOthers(
  { manifest, ignoredPaths }: Omit<Standard, 'isMetadataOnly'>,
  live: KubeObject,
): Path[] {
  return [...ignoredPaths, ...placeholdersOf(manifest), ...aksSelectorsOf(manifest, live)];
}

function metadataSigns(manifest: KubeObject, live: KubeObject): Sign[] {
  const wanted = syncMetadataOf(manifest);
  return (['labels', 'annotations'] as const).flatMap((section) =>
    Object.entries(wanted[section]).flatMap(([key, value]): Sign[] => {
      const [path, actual] = [`.metadata.${section}.${key}`, live.metadata[section]?.[key]];
      const was = actual === undefined ? 'removed' : 'changed';
      return actual === value ? [] : [{ path, was, fingerprint: `${path} ${actual ?? ''}` }];
    }),
  );
}
