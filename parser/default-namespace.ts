import { isDnsLabel } from '../pkg/api/names.js';
import { keyOf } from '../pkg/api/object.js';
import { describeSync, syncId } from '../pkg/api/sync-ref.js';
import type { Snapshot } from '../pkg/snapshot/snapshot.js';
import { DNS_LABEL_RULE } from './checks/metadata.js';
import type { Entry } from './entry.js';
import type { Run } from './run.js';

/** Where the objects of an unstructured source go that name no namespace. */
export interface DefaultNamespace {
  readonly name: string;
  /** Where Helm would put them, if that is elsewhere and nobody has chosen. */
  readonly underHelm?: string;
}

const OBJECTS_NAMED = 3;

export function defaultNamespaceOf(snapshot: Snapshot, run: Run): DefaultNamespace {
  if (run.tenant !== undefined) return { name: run.tenant };
  const chosen = run.options.defaultNamespace || snapshot.defaultNamespace;
  if (!chosen) {
    const release = snapshot.release?.namespace;
    return { name: 'default', underHelm: release === 'default' ? undefined : release };
  }
  if (!isDnsLabel(chosen)) {
    run.reject(1055, `The default namespace "${chosen}" is not a valid name. Use ${DNS_LABEL_RULE}.`, []);
  }
  return { name: chosen };
}

/** `entries` are those that go to the default namespace. */
export function checkDefaulted(
  entries: readonly Entry[],
  { name, underHelm }: DefaultNamespace,
  run: Run,
): void {
  checkNotSelf(entries, name, run);
  if (!underHelm || entries.length === 0) return;
  const named = entries.slice(0, OBJECTS_NAMED);
  const more = entries.length > named.length ? ` and ${entries.length - named.length} more` : '';
  const message =
    `Objects that name no namespace go to ${name}, and not to the release's namespace ${underHelm} as under Helm: ` +
    `${named.map(({ id }) => `${id.kind} ${id.name}`).join(', ')}${more}. ` +
    `To put them there, annotate the sync with syncline/default-namespace: ${underHelm}, or pass --default-namespace.`;
  run.warn(1080, message, named);
}

/** The check of each object alone cannot see that the default makes one the very sync that reads it. */
function checkNotSelf(entries: readonly Entry[], namespace: string, run: Run): void {
  const { sync } = run.options;
  if (!sync) return;
  const key = keyOf(syncId(sync));
  const self = entries.find(({ id }) => id.kind === sync.kind && keyOf({ ...id, namespace }) === key);
  if (!self) return;
  const message = `In the default namespace this is ${describeSync(sync)}, which cannot manage itself. Declare it in the source of another sync.`;
  run.reject(1069, message, self);
}
