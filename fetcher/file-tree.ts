import { posix } from 'node:path';
import type { Snapshot, SourceFile } from '../pkg/snapshot/snapshot.js';

export interface Resolved {
  /** With no link in it; empty for the root. It need not exist. */
  readonly path: string;
  /** The links on the way, each with the resolved path that it stands for. */
  readonly links: ReadonlyMap<string, string>;
}

const MOST_LINKS = 40;

export const childPath = (directory: string, name: string): string =>
  directory ? `${directory}/${name}` : name;

/** Looks up paths in a Snapshot as a file system would. */
export class FileTree {
  private readonly byPath: ReadonlyMap<string, SourceFile>;

  constructor(readonly snapshot: Snapshot) {
    this.byPath = new Map(snapshot.files.map((file) => [file.path, file]));
  }

  file(path: string): SourceFile | undefined {
    return this.byPath.get(path);
  }

  filesUnder(directory: string): readonly SourceFile[] {
    const prefix = childPath(directory, '');
    return this.snapshot.files.filter(({ path }) => path.startsWith(prefix));
  }

  /** Nothing if the path leaves the source, or its links go round in circles. */
  async resolve(path: string): Promise<Resolved | undefined> {
    const links = new Map<string, string>();
    let followed = 0;
    const walk = async (from: string, rest: string): Promise<string | undefined> => {
      if (rest.startsWith('/')) return undefined;
      let at: string | undefined = from;
      for (const name of rest.split('/').filter((part) => part !== '' && part !== '.')) {
        at = name === '..' ? parentOf(at) : await enter(at, name);
        if (at === undefined) return undefined;
      }
      return at;
    };
    const enter = async (directory: string, name: string): Promise<string | undefined> => {
      const file = this.file(childPath(directory, name));
      if (!file?.isSymlink) return childPath(directory, name);
      if (++followed > MOST_LINKS) return undefined;
      const target = await walk(directory, Buffer.from(await this.snapshot.read(file)).toString());
      if (target !== undefined) links.set(file.path, target);
      return target;
    };
    const resolved = await walk('', posix.normalize(path));
    return resolved === undefined ? undefined : { path: resolved, links };
  }
}

export function parentOf(path: string): string | undefined {
  return path === '' ? undefined : path.slice(0, Math.max(path.lastIndexOf('/'), 0));
}
