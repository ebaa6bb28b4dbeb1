import type { Subcommand } from '../command.js';

export const CONTROLLER_COMMANDS: readonly Subcommand[] = [
  {
    name: 'controller',
    summary: 'Run the RootSyncs and RepoSyncs of a cluster',
    load: () => import('../controller.js'),
  },
];
