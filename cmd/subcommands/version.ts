import type { Command } from 'commander';
import { chooseContexts, findContexts, type ContextsFlags } from '../shared/cluster/contexts.js';
import { print } from '../shared/cluster/text.js';
import { versionLines } from '../shared/cluster/versions.js';
import { durationFlag, listFlag } from '../shared/flags.js';

export function define(command: Command): void {
  command
    .addOption(listFlag('--contexts <names>', 'the kubeconfig contexts to ask (default: all)'))
    .addOption(durationFlag('--timeout <duration>', 'the limit of each request', 15_000))
    .action(async (flags: ContextsFlags & { timeout: number }) => {
      // With no cluster at all, the version of nomos itself is still worth printing.
      const contexts = findContexts(flags).chosen.length > 0 ? chooseContexts(flags, 'warn') : [];
      print(...(await versionLines(contexts, { kubeconfig: flags.kubeconfig, timeoutMs: flags.timeout })));
    });
}
