import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Command } from 'commander';
import { imageOf, installation, readChoices } from '../../installer/install.js';
import { migrationSteps, operatorRemovalSteps } from '../../installer/migrate.js';
import { preflight, warningsOf, type Findings } from '../../installer/preflight.js';
import { formatError } from '../../pkg/errors/format.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { Kubeconfig } from '../../pkg/kube/kubeconfig.js';
import { releaseVersion } from '../../pkg/release/release.js';
import { dumpYaml } from '../../pkg/yaml/dump.js';
import { chooseContexts, withClient, type ContextsFlags } from '../shared/cluster/contexts.js';
import { scrubText } from '../shared/cluster/scrub.js';
import { imageFlag, takeSteps, waitTimeoutFlag } from '../shared/cluster/steps.js';
import { print } from '../shared/cluster/text.js';
import { CommandError } from '../shared/command.js';
import { booleanFlag, durationFlag, listFlag } from '../shared/flags.js';

interface Flags extends ContextsFlags {
  readonly image?: string;
  readonly dryRun: boolean;
  readonly removeConfigmanagement: boolean;
  readonly connectTimeout: number;
  readonly waitTimeout: number;
}

export function define(command: Command): void {
  command
    .addOption(imageFlag())
    .addOption(booleanFlag('--dry-run', 'print the steps, and take none'))
    .addOption(
      listFlag('--contexts <names>', 'the kubeconfig contexts to migrate, or all (default: the current one)'),
    )
    .addOption(booleanFlag('--remove-configmanagement', "also delete Config Sync's operator"))
    .addOption(durationFlag('--connect-timeout <duration>', 'the limit of each request', 15_000))
    .addOption(waitTimeoutFlag())
    .action(migrate);
}

async function migrate(flags: Flags): Promise<void> {
  const { kubeconfig, contexts = [Kubeconfig.load(kubeconfig).context().name] } = flags;
  const failed: string[] = [];
  for (const { context } of chooseContexts({ kubeconfig, contexts }, 'fail')) {
    print(`Migrating ${context}`);
    try {
      await withClient({ kubeconfig, context, timeoutMs: flags.connectTimeout }, (client) =>
        migrateCluster(client, flags),
      );
    } catch (error) {
      if (!(error instanceof KnvError || error instanceof CommandError)) throw error;
      process.stderr.write(`${context}: ${error instanceof KnvError ? formatError(error) : error.message}\n`);
      failed.push(context);
    }
  }
  if (failed.length > 0)
    throw new CommandError(`Not migrated: ${failed.join(', ')}. It is safe to run this again.`);
}

async function migrateCluster(client: KubeClient, flags: Flags): Promise<void> {
  const objects = installation(await readChoices(client, flags.image));
  const findings = await preflight(client, objects);
  if (findings.deployments.length + findings.syncs.length === 0 && !findings.configManagement) {
    throw new CommandError('Config Sync is not on this cluster. Run: nomos install');
  }
  const noImage =
    'With no --image the controller starts only if the nodes hold the image of manifests/, and until then nothing syncs.';
  const isInRegistry = objects.every((object) => imageOf(object) !== `syncline:${releaseVersion()}`);
  print(
    ...[...warningsOf(findings), ...(isInRegistry ? [] : [noImage])].map((warning) => `Warning: ${warning}`),
  );
  if (findings.rootSync)
    print('The ConfigManagement becomes this RootSync:', '', scrubText(dumpYaml(findings.rootSync)));

  const target = { client, timeoutMs: flags.waitTimeout };
  const steps = [
    ...migrationSteps(target, findings, objects),
    ...(flags.removeConfigmanagement ? operatorRemovalSteps(target, findings) : []),
  ];
  if (!flags.dryRun) print(`The objects that will change are saved in ${saveBackup(findings)}`);
  await takeSteps(steps, flags.dryRun);
  if (!flags.dryRun) print('Migrated. To see the syncs start again, run: nomos status');
}

/** In a form that `kubectl apply` takes, and in a new directory, so that a second run overwrites nothing. */
function saveBackup({ deployments, syncs, shared, configManagement, webhook }: Findings): string {
  const directory = mkdtempSync(path.join(tmpdir(), 'nomos-migrate-'));
  const files = {
    shared,
    deployments,
    syncs,
    settings: [configManagement, webhook].filter((object) => object !== undefined),
  };
  for (const [name, objects] of Object.entries(files).filter(([, { length }]) => length > 0)) {
    const documents = objects.map(
      ({ status, metadata: { name, namespace, labels, annotations }, ...content }) =>
        dumpYaml({ ...content, metadata: { name, namespace, labels, annotations } }),
    );
    writeFileSync(path.join(directory, `${name}.yaml`), documents.join('---\n'));
  }
  return directory;
}
