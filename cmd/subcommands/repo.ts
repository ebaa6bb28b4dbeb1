import type { Subcommand } from '../command.js';

export const REPO_COMMANDS: readonly Subcommand[] = [];
