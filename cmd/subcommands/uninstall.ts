import type { Command } from 'commander';
import { uninstallSteps } from '../../installer/uninstall.js';
import { contextFlag, withClient, type ClusterFlags } from '../shared/cluster/contexts.js';
import { takeSteps, waitTimeoutFlag } from '../shared/cluster/steps.js';
import { print } from '../shared/cluster/text.js';
import { booleanFlag } from '../shared/flags.js';

export function define(command: Command): void {
  command
    .addOption(booleanFlag('--dry-run', 'print the steps, and take none'))
    .addOption(contextFlag())
    .addOption(waitTimeoutFlag())
    .action((flags: ClusterFlags & { dryRun: boolean; waitTimeout: number }) =>
      withClient(flags, async (client) => {
        await takeSteps(await uninstallSteps({ client, timeoutMs: flags.waitTimeout }), flags.dryRun);
        if (!flags.dryRun)
          print('Uninstalled. The managed objects, the syncs, their inventories and the CRDs are kept.');
      }),
    );
}
