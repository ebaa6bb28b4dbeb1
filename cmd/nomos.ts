#!/usr/bin/env node
import { Command } from 'commander';
import { formatError } from '../pkg/errors/format.js';
import { KnvError } from '../pkg/errors/knv-error.js';
import { releaseVersion } from '../pkg/release/release.js';
import { SUBCOMMANDS } from './subcommands.js';

const program = new Command('nomos')
  .description('Keeps Kubernetes clusters equal to a Git repository, an OCI image or a Helm chart.')
  .version(releaseVersion(), '--version');

for (const { name, summary, load } of SUBCOMMANDS) {
  const command = program.command(name).description(summary);
  if (process.argv.includes(name)) (await load()).define(command);
}

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof KnvError)) throw error;
  process.stderr.write(`Error: ${formatError(error)}\n`);
  process.exitCode = 1;
}
