import type { ObjectStore } from './objects.js';

/** What to fetch. `name` is a branch, a tag, a full ref or `HEAD`. */
export type Wanted = { readonly commit: string } | { readonly name: string; readonly isBranch?: boolean };

export interface Revision {
  readonly commit: string;
  readonly objects: ObjectStore;
  /** The branch that `HEAD` names, if that was asked for. */
  readonly branch?: string;
}

export interface Repository {
  get(wanted: Wanted, signal: AbortSignal): Promise<Revision>;
  /** Drops what is cached, after it proved damaged. */
  reset(): void;
  close(): void;
}

/** The refs that a name may mean, the likeliest first. As in Git, a tag beats a branch of its name. */
export function candidateRefs(name: string, isBranch = false): string[] {
  if (name === 'HEAD' || name.startsWith('refs/')) return [name];
  const [tag, branch] = [`refs/tags/${name}`, `refs/heads/${name}`];
  return [...(isBranch ? [branch, tag] : [tag, branch]), `refs/${name}`];
}

export function branchName(ref: string | undefined): string | undefined {
  return ref?.startsWith('refs/heads/') ? ref.slice('refs/heads/'.length) : undefined;
}

const BRANCHES_SHOWN = 10;

export function missingRef(name: string, branches: readonly string[]): Error {
  if (branches.length === 0) return new Error('The repository has no branches. Push a commit to it.');
  const known =
    branches.slice(0, BRANCHES_SHOWN).join(', ') + (branches.length > BRANCHES_SHOWN ? ', ...' : '');
  const fault = name === 'HEAD' ? 'It has no default branch.' : `It has no branch or tag "${name}".`;
  const hashHint = /^[0-9a-f]{7,39}$/i.test(name) ? ' A commit hash needs all 40 digits.' : '';
  return new Error(`${fault} Name one that exists; its branches are: ${known}.${hashHint}`);
}

export function missingCommit(commit: string): Error {
  return new Error(`It has no commit ${commit}. Check the hash, and that a branch or tag holds it.`);
}
