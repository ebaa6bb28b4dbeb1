// What `.gitattributes` does to a file at checkout. git does it, with no configuration and so no filter driver.
import { mkdir, mkdtemp, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import { meterOf } from '../../pkg/memory/meter.js';
import type { SourceFile } from '../../pkg/snapshot/snapshot.js';
import { makeBareRepository } from './cache.js';
import { UnpacksTooLargeError, contentOf, type Bounds, type GitObjects } from './objects.js';
import { memoryBound, runGit, type GitConfig } from './program/git.js';
import { blobOf } from './tree-lister.js';

export interface Conversion {
  readonly files: readonly SourceFile[];
  /** The attributes files above them. */
  readonly rules: readonly SourceFile[];
  /** Of both. */
  readonly blobs: GitObjects;
}

/** `text` and `eol=lf` act when a file is committed. Only these act when it is checked out. */
const ATTRIBUTES = ['eol', 'ident', 'working-tree-encoding'];
const CONFIG: GitConfig = [
  ['core.eol', 'lf'],
  ['core.protectNTFS', 'false'],
];

/** False for most attributes files, which then cost no process. */
export function mayConvert({ rules, blobs }: Omit<Conversion, 'files'>): boolean {
  return rules.some((file) =>
    /eol=crlf|ident|working-tree-encoding=/.test(contentOf(blobs, blobOf(file), 'blob').toString('latin1')),
  );
}

/** A repository for one conversion. It borrows nothing from the cache: git would take lost rules for none. */
class Workbench {
  private readonly workTree: string;

  constructor(
    private readonly gitDir: string,
    private readonly blobs: GitObjects,
    private readonly bounds: Bounds,
  ) {
    this.workTree = path.join(gitDir, 'work');
  }

  async setUp(): Promise<void> {
    await Promise.all([makeBareRepository(this.gitDir), mkdir(this.workTree)]);
  }

  async add(files: readonly SourceFile[]): Promise<void> {
    for (const oid of new Set(files.map(blobOf))) {
      const content = contentOf(this.blobs, oid, 'blob');
      const loose = Buffer.concat([Buffer.from(`blob ${content.length}\0`), content]);
      const directory = path.join(this.gitDir, 'objects', oid.slice(0, 2));
      await mkdir(directory, { recursive: true });
      await writeFile(path.join(directory, oid.slice(2)), await promisify(deflate)(loose, { level: 0 }));
    }
    const entries = files.map((file) => `100644 ${blobOf(file)}\t${file.path}`);
    await this.git(['update-index', '-z', '--index-info'], entries);
  }

  async affectedAmong(files: readonly SourceFile[]): Promise<SourceFile[]> {
    const answers = await this.git(
      ['check-attr', '--cached', '-z', '--stdin', ...ATTRIBUTES],
      files.map((file) => file.path),
    );
    const affected = new Set<string>();
    for (const [, name = '', value = ''] of answers.matchAll(/([^\0]+)\0[^\0]+\0([^\0]*)\0/g))
      if (!['unspecified', 'unset', 'lf'].includes(value)) affected.add(name);
    return files.filter((file) => affected.has(file.path));
  }

  /** Under names of git's choosing, so that no path of the source is ever written to. */
  async checkOut(files: readonly SourceFile[]): Promise<Map<string, Buffer>> {
    const written = await this.git(
      ['checkout-index', '--temp', '-z', '--stdin'],
      files.map((file) => file.path),
    );
    const contents = new Map<string, Buffer>();
    let total = 0;
    for (const [, temporary = '', name = ''] of written.matchAll(/([^\t]+)\t([^\0]+)\0/g)) {
      const { size } = await stat(path.join(this.workTree, temporary));
      total += size;
      if (total > this.bounds.maxBytes) throw new UnpacksTooLargeError(this.bounds.maxBytes);
      meterOf(this.bounds.signal)?.spend(size);
      contents.set(name, await readFile(path.join(this.workTree, temporary)));
    }
    const lost = files.find((file) => !contents.has(file.path));
    if (lost) throw new Error(`git did not check out ${lost.path}. Check the repository with git fsck.`);
    return contents;
  }

  private async git(args: readonly string[], entries: readonly string[]): Promise<string> {
    const { gitDir, workTree, bounds } = this;
    const output = await runGit({
      args: ['-C', workTree, ...args],
      gitDir,
      env: { GIT_WORK_TREE: workTree, ...memoryBound(bounds.maxBytes) },
      config: CONFIG,
      input: entries.map((entry) => `${entry}\0`).join(''),
      signal: bounds.signal,
    });
    return output.toString();
  }
}

/** The content of those of the files that a checkout would convert, by path. */
export async function convert(
  { files, rules, blobs }: Conversion,
  bounds: Bounds,
): Promise<Map<string, Buffer>> {
  const directory = await mkdtemp(path.resolve(tmpdir(), 'syncline-checkout-'));
  try {
    const workbench = new Workbench(directory, blobs, bounds);
    await workbench.setUp();
    await workbench.add(rules);
    const affected = await workbench.affectedAmong(files);
    if (affected.length === 0) return new Map();
    // Equal files are stored once, but would be written once each.
    const total = affected.reduce((sum, file) => sum + contentOf(blobs, blobOf(file), 'blob').length, 0);
    if (total > bounds.maxBytes) throw new UnpacksTooLargeError(bounds.maxBytes);
    await workbench.add(affected);
    return await workbench.checkOut(affected);
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}
