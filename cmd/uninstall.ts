import type { Command } from 'commander';
import { uninstallSteps } from '../reconciler/installation/uninstall.js';
import { contextFlag, withClient, type ClusterFlags } from './cluster/contexts.js';
import { takeSteps, waitTimeoutFlag } from './cluster/steps.js';
import { print } from './cluster/text.js';
import { booleanFlag } from './flags.js';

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
