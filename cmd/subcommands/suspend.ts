import type { Command } from 'commander';
import { SyncAnnotation } from '../../pkg/api/sync-annotations.js';
import { takeSyncName, withSync, type SyncFlags } from '../shared/cluster/named-sync.js';
import { print } from '../shared/cluster/text.js';

export function define(command: Command): void {
  takeSyncName(command).action((name: string, flags: SyncFlags) =>
    withSync(name, flags, async (sync) => {
      await sync.annotate({ [SyncAnnotation.suspend]: 'true' });
      print(
        `${sync.title} is suspended. Nothing is applied, pruned or repaired until: ${sync.command('resume')}`,
      );
    }),
  );
}
