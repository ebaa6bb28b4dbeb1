import { homedir } from 'node:os';
import path from 'node:path';
import type { Command } from 'commander';
import type { Source } from '../pkg/source/source.js';

export interface SourceFlags {
  readonly branch?: string;
  readonly revision?: string;
}

/** The flags that choose a source. The command declares the `<repo>` argument itself. */
export function addSourceFlags(command: Command): Command {
  return command
    .option('--branch <name>', "the Git branch to follow (default: the remote's HEAD)")
    .option('--revision <rev>', 'a Git tag, ref or full commit hash, in place of a branch');
}

function userCacheDir(): string {
  return path.join(process.env.XDG_CACHE_HOME || path.join(homedir(), '.cache'), 'syncline', 'sources');
}

export async function openSourceFromFlags(repo: string, { branch, revision }: SourceFlags): Promise<Source> {
  const { openGitSource } = await import('../pkg/source/git/git-source.js');
  return openGitSource({ repo, branch, revision, cacheDir: userCacheDir(), allowLocal: true });
}
