import type { Subcommand } from '../command.js';

export const UI_COMMANDS: readonly Subcommand[] = [
  { name: 'ui', summary: 'Show every sync in a live, read-only dashboard', load: () => import('../ui.js') },
];
