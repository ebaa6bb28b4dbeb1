import type { Command } from 'commander';

/** One subcommand. Only the one that runs is loaded, which keeps every start quick. */
export interface Subcommand {
  readonly name: string;
  readonly summary: string;
  readonly load: () => Promise<{ define: (command: Command) => void }>;
}
