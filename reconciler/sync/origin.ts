import { posix } from 'node:path';
import { InventoryAnnotation } from '../../applier/inventory/resource-group.js';
import { sameRepository } from '../../fetcher/git/address.js';
import type { StringMap } from '../../pkg/api/object.js';
import type { SyncRef } from '../../pkg/api/sync-ref.js';
import { stringAt } from '../../pkg/json/json.js';
import { canonicalJson, digestJson, tryParseJson } from '../../pkg/json/text.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { RESOURCE_GROUPS } from '../../pkg/kube/resource-type.js';

const FIELDS = ['repo', 'branch', 'revision', 'dir', 'format', 'clusterName', 'settings', 'writer'] as const;

/** The `writer` of an inventory that no RootSync or RepoSync stands behind. */
export const COMMAND_WRITER = 'nomos sync';

/**
 * Where an inventory's objects come from: all that decides, together with a commit, what is declared.
 * `settings` is a digest of whatever else does, such as a chart's values. It holds no credentials.
 * `writer` alone decides nothing: it is the UID of the sync, or COMMAND_WRITER.
 */
export type Origin = Partial<Record<(typeof FIELDS)[number], string>>;

/** Whatever the branch or revision. */
export function isSameSource(a: Origin, b: Origin): boolean {
  return sameRepository(a.repo ?? '', b.repo ?? '') && a.dir === b.dir;
}

export function describeOrigin({ repo = '', dir = '.' }: Origin): string {
  return `${repo} (directory ${dir})`;
}

/** Tells apart the ways in which one commit can be read. The branch or tag that led to it makes no difference. */
export function variantOf({ dir, format, clusterName, settings }: Origin): string {
  return digestJson({ dir, format, clusterName, settings }).slice(0, 8);
}

export function originAnnotations(origin: Origin, commit: string): StringMap {
  return { [InventoryAnnotation.origin]: canonicalJson(origin), [InventoryAnnotation.commit]: commit };
}

/** Undefined for an inventory that Config Sync wrote, or whose annotation is damaged. */
export function recordedOrigin(annotations: StringMap | undefined): Origin | undefined {
  const stored = tryParseJson(annotations?.[InventoryAnnotation.origin]);
  if (stored === undefined) return undefined;
  return Object.fromEntries(FIELDS.map((field) => [field, stringAt(stored, field)]));
}

/** The commit that was last accepted, if it was read in the same way as `origin` would read it. */
export function recordedCommit(annotations: StringMap, origin: Origin): string | undefined {
  const recorded = recordedOrigin(annotations);
  // A format that is left to detection comes out the same for the same commit.
  const isSame =
    recorded &&
    FIELDS.every(
      (field) =>
        recorded[field] === origin[field] || field === 'writer' || (field === 'format' && !origin.format),
    );
  return isSame ? annotations[InventoryAnnotation.commit] : undefined;
}

/** `a/b`, whether it was written `/a/b/` or `./a/b`. The root is `.`. */
export function normalizeDir(dir = '.'): string {
  return posix.join('.', dir).replace(/(.)\/$/, '$1');
}

export async function recordedOriginOf(client: KubeClient, sync: SyncRef): Promise<Origin | undefined> {
  return recordedOrigin(
    (await client.find(RESOURCE_GROUPS, sync, { metadataOnly: true }))?.metadata.annotations,
  );
}

/** The repository that a `git-context` annotation names. */
export function repoIn(context: string): string | undefined {
  return stringAt(tryParseJson(context), 'repo');
}
