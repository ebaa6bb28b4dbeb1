// A sync's last valid spec is kept on its ServiceAccount, so that a bad edit does not end drift repair at the next
// restart. On the sync itself, a tenant could forge it, and so get past an admission policy on the spec.
import type { KubeObject, StringMap } from '../../pkg/api/object.js';
import { AccountAnnotation } from '../../pkg/api/sync-annotations.js';
import { objectAt, stringAt } from '../../pkg/json/json.js';
import { tryParseJson, stringifyJson } from '../../pkg/json/text.js';
import { sourceAnnotationsOf } from './request.js';

/** Of the 256 KiB that all annotations may have. A larger spec is kept in memory only. */
const MOST_BYTES = 200_000;

/** The annotation for the account of a sync that is valid. */
export function specRecordOf(sync: KubeObject): StringMap {
  const text = stringifyJson({
    uid: sync.metadata.uid,
    spec: sync.spec,
    annotations: sourceAnnotationsOf(sync),
  });
  return { [AccountAnnotation.lastValidSpec]: Buffer.byteLength(text) > MOST_BYTES ? '' : text };
}

/** The sync as it was when it was last valid. An earlier sync of the same name leaves it nothing. */
export function lastValid(sync: KubeObject, account: KubeObject | undefined): KubeObject | undefined {
  const record = tryParseJson(account?.metadata.annotations?.[AccountAnnotation.lastValidSpec]);
  if (record === undefined) return undefined;
  if (stringAt(record, 'uid') !== sync.metadata.uid) return undefined;
  const keys = Object.keys(objectAt(record, 'annotations') ?? {});
  const annotations = Object.fromEntries(
    keys.map((key) => [key, stringAt(record, 'annotations', key) ?? '']),
  );
  return { ...sync, metadata: { ...sync.metadata, annotations }, spec: objectAt(record, 'spec') };
}
