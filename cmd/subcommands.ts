import type { Subcommand } from './command.js';
import { CLUSTER_COMMANDS } from './subcommands/cluster.js';
import { CONNECTOR_COMMANDS } from './subcommands/connector.js';
import { CONTROLLER_COMMANDS } from './subcommands/controller.js';
import { RENDERER_COMMANDS } from './subcommands/renderer.js';
import { REPO_COMMANDS } from './subcommands/repo.js';
import { SYNC_COMMANDS } from './subcommands/sync.js';
import { UI_COMMANDS } from './subcommands/ui.js';

export const SUBCOMMANDS: readonly Subcommand[] = [
  ...SYNC_COMMANDS,
  ...REPO_COMMANDS,
  ...CLUSTER_COMMANDS,
  ...UI_COMMANDS,
  ...CONTROLLER_COMMANDS,
  ...CONNECTOR_COMMANDS,
  ...RENDERER_COMMANDS,
];
