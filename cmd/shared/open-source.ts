import type { Source } from '../../fetcher/source.js';
import type { SourceFlags } from './source-flags.js';

/** Loads the fetcher on first use, so that `--help` and a local directory do not pay for it. */
export async function openSourceFromFlags(repo: string, flags: SourceFlags): Promise<Source> {
  const { openUserSource } = await import('./user-source.js');
  return openUserSource(repo, flags);
}
