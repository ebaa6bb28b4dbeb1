import { isObjectId, type Commit, type CommitObjects } from './objects.js';
import type { RemoteRef } from './remote.js';

/** What to fetch. `name` is a branch, a tag, a full ref or `HEAD`. */
export type Wanted = { readonly commit: string } | { readonly name: string; readonly isBranch?: boolean };

export interface Revision extends Commit {
  readonly objects: CommitObjects;
  /** The branch that `HEAD` names, if that was asked for. */
  readonly branch?: string;
}

export interface Repository {
  get(wanted: Wanted, signal: AbortSignal): Promise<Revision>;
  /** Its revisions can still be read. */
  close(): Promise<void>;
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

function missingRef(name: string, branches: readonly string[]): Error {
  if (branches.length === 0) return new Error('The repository has no branches. Push a commit to it.');
  const known =
    branches.slice(0, BRANCHES_SHOWN).join(', ') + (branches.length > BRANCHES_SHOWN ? ', ...' : '');
  const fault = name === 'HEAD' ? 'It has no default branch.' : `It has no branch or tag "${name}".`;
  const hashHint = /^[0-9a-f]{7,39}$/i.test(name) ? ' A commit hash needs all 40 digits.' : '';
  return new Error(`${fault} Name one that exists; its branches are: ${known}.${hashHint}`);
}

/** The ref that a name means. Throws if there is none. */
export async function findRef(
  { name, isBranch }: Extract<Wanted, { name: string }>,
  listRefs: (prefix: string) => Promise<readonly RemoteRef[]>,
): Promise<RemoteRef> {
  // No ref has these, and to git they would be a pattern or a destination.
  const candidates = /[\p{Cc} ~^:?*[\\]|\.\./u.test(name) ? [] : candidateRefs(name, isBranch);
  for (const candidate of candidates) {
    const found = (await listRefs(candidate)).find(({ ref }) => ref === candidate);
    if (found && isObjectId(found.oid)) return found;
  }
  const heads = await listRefs('refs/heads/');
  throw missingRef(
    name,
    heads.flatMap(({ ref }) => branchName(ref) ?? []),
  );
}

export function missingCommit(commit: string): Error {
  return new Error(`It has no commit ${commit}. Check the hash, and that a branch or tag holds it.`);
}
