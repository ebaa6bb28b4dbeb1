import type { Subcommand } from '../command.js';

export const SYNC_COMMANDS: readonly Subcommand[] = [];
