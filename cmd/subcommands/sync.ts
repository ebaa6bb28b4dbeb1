import type { Subcommand } from '../command.js';

export const SYNC_COMMANDS: readonly Subcommand[] = [
  {
    name: 'sync',
    summary: 'Keep a cluster equal to a source, with nothing installed in it',
    load: () => import('../sync.js'),
  },
  {
    name: 'diff',
    summary: 'Show what a sync would create, change and delete, without writing',
    failureExitCode: 2,
    load: () => import('../diff.js'),
  },
];
