import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { Command } from 'commander';
import { KnvError, messageOf } from '../../pkg/errors/knv-error.js';
import { CommandError } from '../shared/command.js';
import { booleanFlag } from '../shared/flags.js';

const DIRECTORIES = ['cluster', 'clusterregistry', 'namespaces', 'system'];

const FILES = {
  'README.md': `# Cluster configuration

A RootSync keeps clusters equal to this directory, which is in the hierarchy format.

- \`system/\` holds the Repo, and any HierarchyConfigs.
- \`clusterregistry/\` holds Clusters and ClusterSelectors.
- \`cluster/\` holds cluster-scoped objects.
- \`namespaces/\` holds a directory for each Namespace. Objects in the directories above one are copied into it.

Run \`nomos vet\` here to check a change, and \`nomos hydrate\` to see the objects that each cluster gets.
`,
  'system/README.md': `# System

These objects say how the source is read. They are never applied to a cluster.
`,
  'system/repo.yaml': `apiVersion: configmanagement.gke.io/v1
kind: Repo
metadata:
  name: repo
spec:
  version: 1.0.0
`,
};

export function define(command: Command): void {
  command
    .option('--path <dir>', 'the directory to set up', '.')
    .addOption(
      booleanFlag('--force', 'go on in a directory that is not empty, replacing the files of the same names'),
    )
    .action(init);
}

function init({ path: given, force }: { path: string; force: boolean }): void {
  const root = path.resolve(given);
  try {
    mkdirSync(root, { recursive: true });
    if (!force && readdirSync(root).some((name) => !name.startsWith('.'))) {
      throw new CommandError(`${root} is not empty. Choose another --path, or run with --force.`);
    }
    for (const directory of DIRECTORIES) mkdirSync(path.join(root, directory), { recursive: true });
    for (const [file, content] of Object.entries(FILES)) writeFileSync(path.join(root, file), content);
  } catch (error) {
    if (error instanceof CommandError) throw error;
    const message = `The directory cannot be set up: ${messageOf(error)}. Choose another --path.`;
    throw new KnvError(2001, message, { paths: [{ path: root }], cause: error });
  }
  process.stdout.write('Done!\n');
}
