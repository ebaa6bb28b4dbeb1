import type { Command } from 'commander';
import { applyStep, installation, manifestText, readChoices } from '../../installer/install.js';
import { replicasOf, upstreamDeployments } from '../../installer/upstream.js';
import { CONTROLLER_NAME } from '../../pkg/api/installation.js';
import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import { contextFlag, withClient, type ClusterFlags } from '../shared/cluster/contexts.js';
import { imageFlag, takeSteps, waitTimeoutFlag } from '../shared/cluster/steps.js';
import { print } from '../shared/cluster/text.js';
import { CommandError } from '../shared/command.js';
import { booleanFlag } from '../shared/flags.js';

interface Flags extends ClusterFlags {
  readonly image?: string;
  readonly dryRun: boolean;
  readonly waitTimeout: number;
}

export function define(command: Command): void {
  command
    .addOption(imageFlag())
    .addOption(booleanFlag('--dry-run', 'print the manifests, and contact no cluster'))
    .addOption(contextFlag())
    .addOption(waitTimeoutFlag())
    .action(install);
}

async function install(flags: Flags): Promise<void> {
  if (flags.dryRun) {
    process.stdout.write(manifestText(installation({ image: flags.image })));
    return;
  }
  await withClient(flags, async (client) => {
    const running = (await upstreamDeployments(client)).find((deployment) => replicasOf(deployment) > 0);
    if (running) {
      throw new CommandError(
        `Config Sync runs on this cluster (Deployment ${running.metadata.name}). To take over from it, run: nomos migrate`,
      );
    }
    const objects = installation(await readChoices(client, flags.image));
    await takeSteps(objects.map((object) => applyStep({ client, timeoutMs: flags.waitTimeout }, object)));
    print(
      `Installed. To see it start, run: kubectl -n ${SYSTEM_NAMESPACE} rollout status deployment/${CONTROLLER_NAME}`,
    );
  });
}
