import { InvalidSyncError } from '../../pkg/api/sync-spec-fields.js';
import { readSyncSpec } from '../../pkg/api/sync-spec.js';
import type { Entry } from '../entry.js';
import type { Run } from '../run.js';

export function isSync({ kind }: Entry): boolean {
  return kind === 'RootSync.configsync.gke.io' || kind === 'RepoSync.configsync.gke.io';
}

/** Holds a declared RootSync or RepoSync to the rules that would stall it on the cluster. */
export function lintSync(entry: Entry, run: Run): void {
  if (!isSync(entry)) return;
  const { object, id } = entry;
  try {
    readSyncSpec({ ...object, metadata: { ...object.metadata, namespace: id.namespace } });
  } catch (error) {
    if (!(error instanceof InvalidSyncError)) throw error;
    const field = /\bspec(?:\.\w+)+/.exec(error.message)?.[0].split('.');
    run.warn(1061, error.message, entry, field);
  }
}
