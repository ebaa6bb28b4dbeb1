import type { Subcommand } from '../command.js';

export const CLUSTER_COMMANDS: readonly Subcommand[] = [];
