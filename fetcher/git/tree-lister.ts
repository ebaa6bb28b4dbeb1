import { createHash } from 'node:crypto';
import { meterOf } from '../../pkg/memory/meter.js';
import { fileWeight } from '../../pkg/memory/weight.js';
import type { SourceFile } from '../../pkg/snapshot/snapshot.js';
import { TimeSlice } from '../../pkg/time/wait.js';
import { tooManyFiles, type SourceLimits } from '../limits.js';
import { contentOf, firstLink, treeEntries } from './objects.js';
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

interface Place {
  readonly prefix: string;
  readonly oid: string;
  /** Stands for the attributes files of the directories above. Empty if there are none. */
  readonly rules: string;
}

interface Directory extends Listing {
  readonly place: Place;
  readonly children: Place[];
  /** How many entries it has. */
  readonly count: number;
}

export const ATTRIBUTES_FILE = '.gitattributes';

const TYPE_BITS = 0o170000;
const [TREE, REGULAR, SYMLINK, GITLINK] = [0o040000, 0o100000, 0o120000, 0o160000];
const LONGEST_PATH = 4096;

/** A file's id begins with that of its blob. */
export const blobOf = ({ id }: SourceFile): string => id.slice(0, 40);

/** Whether attributes may make the file's content differ from its blob. */
export const hasRules = ({ id }: SourceFile): boolean => id.length > 40;

function rulesIn(tree: Buffer, { prefix, rules }: Place): string {
  for (const { mode, name, oid } of tree.includes(ATTRIBUTES_FILE) ? treeEntries(tree) : []) {
    if (name === ATTRIBUTES_FILE && (mode & TYPE_BITS) === REGULAR)
      return createHash('sha256').update(`${rules} ${oid} ${prefix}`).digest('base64url');
  }
  return rules;
}

function readDirectory(tree: Buffer, place: Place, limits: SourceLimits): Directory {
  const { files, gitlinks, children }: Omit<Directory, 'place' | 'count'> = {
    files: [],
    gitlinks: [],
    children: [],
  };
  const rules = rulesIn(tree, place);
  const names = new Set<string>();
  for (const { mode, name, oid } of treeEntries(tree)) {
    const path = place.prefix + name;
    if (/^\.{0,2}$|\//.test(name) || names.has(name) || path.length > LONGEST_PATH) {
      throw new Error(`The commit holds the unsafe path "${path.slice(0, 200)}". Check it with git fsck.`);
    }
    if (names.add(name).size > limits.maxFiles) throw tooManyFiles(limits);
    const type = mode & TYPE_BITS;
    // Under rules, the content also depends on them and on the path.
    const id = rules ? `${oid} ${rules} ${path}` : oid;
    if (name === '.git') continue;
    if (type === TREE) children.push({ prefix: `${path}/`, oid, rules });
    else if (type === GITLINK) gitlinks.push({ path, commit: oid });
    else if (type === SYMLINK) files.push({ path, id: oid, isSymlink: true });
    else files.push(mode & 0o100 ? { path, id, isExecutable: true } : { path, id });
  }
  return { place, files, gitlinks, children, count: names.size };
}

/** Lists the files of one commit after another, reading only the directories that have changed. */
export class TreeLister {
  private known = new Map<string, Directory>();

  constructor(private readonly limits: SourceLimits) {}

  async list({ commitObject, objects }: Revision, signal: AbortSignal): Promise<Listing> {
    const { limits } = this;
    const listing: Listing = { files: [], gitlinks: [] };
    const seen = new Map<string, Directory>();
    const slice = new TimeSlice();
    let count = 1;
    for (let level: Place[] = [{ prefix: '', oid: firstLink(commitObject), rules: '' }]; level.length > 0;) {
      const changed = [...new Set(level.filter((place) => !this.knownAt(place)).map(({ oid }) => oid))];
      const trees = await objects.read(changed, { maxBytes: limits.maxBytes, signal });
      const next: Place[] = [];
      for (const place of level) {
        const directory =
          this.knownAt(place) ?? readDirectory(contentOf(trees, place.oid, 'tree'), place, limits);
        seen.set(place.prefix, directory);
        for (const file of directory.files) listing.files.push(file);
        for (const gitlink of directory.gitlinks) listing.gitlinks.push(gitlink);
        for (const child of directory.children) next.push(child);
        count += directory.count;
        if (count > limits.maxFiles) throw tooManyFiles(limits);
        meterOf(signal)?.spend(directory.count * fileWeight(place.prefix));
        if (slice.isOver()) await slice.next();
      }
      level = next;
    }
    this.known = seen;
    return listing;
  }

  private knownAt({ prefix, oid, rules }: Place): Directory | undefined {
    const known = this.known.get(prefix);
    return known?.place.oid === oid && known.place.rules === rules ? known : undefined;
  }
}
