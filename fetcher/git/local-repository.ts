import fs from 'node:fs';
import path from 'node:path';
import { listBranches, resolveRef } from 'isomorphic-git';
import { codeOf } from '../../pkg/errors/knv-error.js';
import { LocalObjects, readIfPresent } from './local-objects.js';
import { peelToCommit } from './objects.js';
import { branchName, candidateRefs, missingCommit, missingRef } from './repository.js';
import type { Repository, Revision, Wanted } from './repository.js';

interface Layout {
  /** Holds HEAD. */
  readonly own: string;
  /** Holds objects and refs; another directory than `own` in a linked worktree. */
  readonly common: string;
}

const textOf = (...parts: string[]): string | undefined =>
  readIfPresent(path.join(...parts))
    ?.toString()
    .trim();

function locate(root: string): Layout {
  const dotGit = path.join(root, '.git');
  const linked = textOf(dotGit)?.replace(/^gitdir: /, '');
  const own = linked ? path.resolve(root, linked) : fs.existsSync(dotGit) ? dotGit : root;
  const common = path.resolve(own, textOf(own, 'commondir') ?? '.');
  if (!fs.existsSync(root)) throw new Error('There is no such directory. Give a repository or its URL.');
  if (textOf(own, 'HEAD') === undefined || !fs.existsSync(path.join(common, 'objects'))) {
    throw new Error(
      "It is not a Git repository. Give the repository's top directory, and the rest as --dir.",
    );
  }
  const format = /^\s*(?:objectformat|refstorage)\s*=\s*(sha256|reftable)/im.exec(
    textOf(common, 'config') ?? '',
  );
  if (format) throw new Error(`The ${format[1] ?? ''} format is not supported. Use Git's classic format.`);
  return { own, common };
}

async function resolveFirst(gitdir: string, refs: readonly string[]): Promise<string | undefined> {
  for (const ref of refs) {
    try {
      return await resolveRef({ fs, gitdir, ref });
    } catch (error) {
      if (codeOf(error) !== 'NotFoundError') throw error;
    }
  }
  return undefined;
}

/** A bare or normal repository, or a linked worktree. Only what is committed counts. */
export class LocalRepository implements Repository {
  private objects?: LocalObjects;

  constructor(private readonly root: string) {}

  async get(wanted: Wanted): Promise<Revision> {
    const { own, common } = locate(this.root);
    const objects = (this.objects ??= new LocalObjects(path.join(common, 'objects')));
    if ('commit' in wanted) {
      if (!objects.has(wanted.commit)) throw missingCommit(wanted.commit);
      return { commit: peelToCommit(objects, wanted.commit), objects };
    }
    const head = wanted.name === 'HEAD' ? textOf(own, 'HEAD')?.replace(/^ref: /, '') : undefined;
    const oid = await resolveFirst(common, head ? [head] : candidateRefs(wanted.name, wanted.isBranch));
    if (!oid) throw missingRef(wanted.name, await listBranches({ fs, gitdir: common }));
    return { commit: peelToCommit(objects, oid), objects, branch: branchName(head) };
  }

  reset(): void {
    this.objects = undefined;
  }

  close(): void {
    this.reset();
  }
}
