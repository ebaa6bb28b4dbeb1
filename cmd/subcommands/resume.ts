import type { Command } from 'commander';
import { SyncAnnotation } from '../../pkg/api/sync-annotations.js';
import { takeSyncName, withSync, type SyncFlags } from '../shared/cluster/named-sync.js';
import { print } from '../shared/cluster/text.js';

export function define(command: Command): void {
  takeSyncName(command).action((name: string, flags: SyncFlags) =>
    withSync(name, flags, async (sync) => {
      const { suspended, pinnedCommit, pinnedValues, source } = await sync.report();
      if (!suspended && !pinnedCommit && !pinnedValues) {
        print(`${sync.title} is neither suspended nor pinned.`);
        return;
      }
      await sync.annotate({
        ...(suspended && { [SyncAnnotation.suspend]: null }),
        [SyncAnnotation.pinnedCommit]: null,
        [SyncAnnotation.pinnedValues]: null,
      });
      print(`${sync.title} is resumed, and follows ${source} again.`);
    }),
  );
}
