import type { SourceFile } from '../../pkg/snapshot/snapshot.js';
import { TimeSlice } from '../../pkg/time/wait.js';
import { tooManyFiles, type SourceLimits } from '../limits.js';
import { DamagedStoreError, firstLink, treeEntries, type ObjectStore } from './objects.js';
import type { Revision } from './repository.js';

/** Where a submodule goes, and the commit that it is pinned to. */
export interface Gitlink {
  readonly path: string;
  readonly commit: string;
}

export interface Listing {
  readonly files: SourceFile[];
  readonly gitlinks: Gitlink[];
}

interface Directory extends Listing {
  readonly oid: string;
  readonly children: { readonly prefix: string; readonly oid: string }[];
}

const TYPE_BITS = 0o170000;
const [TREE, SYMLINK, GITLINK] = [0o040000, 0o120000, 0o160000];
const LONGEST_PATH = 4096;

function readDirectory(objects: ObjectStore, oid: string, prefix: string): Directory {
  const directory: Directory = { oid, files: [], gitlinks: [], children: [] };
  const names = new Set<string>();
  for (const { mode, name, oid: id } of treeEntries(objects.read(oid))) {
    const path = prefix + name;
    if (/^\.{0,2}$|\//.test(name) || names.has(name) || path.length > LONGEST_PATH) {
      throw new Error(`The commit holds the unsafe path "${path.slice(0, 200)}". Check it with git fsck.`);
    }
    names.add(name);
    const type = mode & TYPE_BITS;
    if (name === '.git') continue;
    if (type === TREE) directory.children.push({ prefix: `${path}/`, oid: id });
    else if (type === GITLINK) directory.gitlinks.push({ path, commit: id });
    else if (!objects.has(id)) throw new DamagedStoreError(`The content of ${path} is missing.`);
    else if (type === SYMLINK) directory.files.push({ path, id, isSymlink: true });
    else directory.files.push(mode & 0o100 ? { path, id, isExecutable: true } : { path, id });
  }
  return directory;
}

/** Lists the files of one commit after another, reading only the directories that have changed. */
export class TreeLister {
  private known = new Map<string, Directory>();

  constructor(private readonly limits: SourceLimits) {}

  async list({ commit, objects }: Revision): Promise<Listing> {
    const listing: Listing = { files: [], gitlinks: [] };
    const seen = new Map<string, Directory>();
    const slice = new TimeSlice();
    const pending = [{ prefix: '', oid: firstLink(objects.read(commit)) }];
    for (const { prefix, oid } of pending) {
      const known = this.known.get(prefix);
      const directory = known?.oid === oid ? known : readDirectory(objects, oid, prefix);
      seen.set(prefix, directory);
      for (const file of directory.files) listing.files.push(file);
      for (const gitlink of directory.gitlinks) listing.gitlinks.push(gitlink);
      for (const child of directory.children) pending.push(child);
      if (listing.files.length + pending.length > this.limits.maxFiles) throw tooManyFiles(this.limits);
      if (slice.isOver()) await slice.next();
    }
    this.known = seen;
    return listing;
  }
}
