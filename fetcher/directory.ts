// The calls are synchronous because 10,000 small files are read several times faster that way.
import { lstatSync, readdirSync, readFileSync, readlinkSync, realpathSync, type Stats } from 'node:fs';
import path from 'node:path';
import { codeOf, KnvError, messageOf } from '../pkg/errors/knv-error.js';
import type { Snapshot, SourceFile } from '../pkg/snapshot/snapshot.js';

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'it does not exist, or its name is not valid UTF-8. Check the path',
  ENOTDIR: 'it is not a directory. Check the path',
  EACCES: 'permission is denied. Make it readable',
};

/** The files below a directory on disk, apart from `.git`. Throws KNV2001 if a part of it cannot be listed. */
export function directorySnapshot(directory: string): Snapshot {
  const root = orFail('.', () => realpathSync(directory));
  const files: SourceFile[] = [];
  const special = new Set<string>();
  const folders = [''];
  for (const folder of folders) {
    for (const name of orFail(folder || '.', () => readdirSync(path.join(root, folder)))) {
      if (name === '.git') continue;
      const relative = folder + name;
      const stats = orFail(relative, () => lstatSync(`${root}/${relative}`));
      if (stats.isDirectory()) folders.push(`${relative}/`);
      else files.push(describe(relative, stats));
      if (!stats.isDirectory() && !stats.isFile() && !stats.isSymbolicLink()) special.add(relative);
    }
  }

  const read = ({ path: relative, isSymlink }: SourceFile): Uint8Array =>
    orFail(relative, () => {
      // Reading a pipe or a device might never end.
      if (special.has(relative)) throw new Error('it is not a regular file. Remove it');
      return isSymlink ? readlinkSync(`${root}/${relative}`, 'buffer') : readFileSync(`${root}/${relative}`);
    });
  return { commit: 'local', files, read: (file) => new Promise((resolve) => resolve(read(file))) };
}

function describe(relative: string, stats: Stats): SourceFile {
  return {
    path: relative,
    id: `${relative}:${stats.ino}:${stats.size}:${stats.ctimeMs}`,
    size: stats.size,
    isSymlink: stats.isSymbolicLink(),
    isExecutable: stats.isFile() && (stats.mode & 0o100) !== 0,
  };
}

function orFail<T>(relative: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const cause = CAUSES[codeOf(error) ?? ''] ?? messageOf(error);
    throw new KnvError(2001, `This path cannot be read: ${cause}.`, {
      paths: [{ path: relative }],
      cause: error,
    });
  }
}
