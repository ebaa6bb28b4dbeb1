import fs from 'node:fs';
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { readObject } from 'isomorphic-git';
import { codeOf, messageOf } from '../../../pkg/errors/knv-error.js';
import { meterOf } from '../../../pkg/memory/meter.js';
import { DamagedStoreError, UnpacksTooLargeError, verified } from '../objects.js';
import type { Bounds, GitObject, GitObjects, ObjectStore, ObjectType } from '../objects.js';

/** A repository, and those that it borrows objects from, which isomorphic-git does not look in by itself. */
async function withAlternates(gitDir: string): Promise<Set<string>> {
  const found = new Set([gitDir]);
  for (const each of found) {
    const text = await readFile(path.join(each, 'objects/info/alternates'), 'utf8').catch(() => '');
    for (const line of text.match(/^[^#\n].*/gm) ?? []) found.add(path.resolve(each, 'objects', line, '..'));
  }
  return found;
}

async function findIn(gitDirs: Iterable<string>, oid: string, cache: object): Promise<GitObject | undefined> {
  for (const gitdir of gitDirs) {
    try {
      // eslint-disable-next-line @typescript-eslint/no-deprecated -- No other function gives any object's own bytes.
      const { type, object } = await readObject({ fs, gitdir, oid, cache, format: 'content' });
      return { type: type as ObjectType, content: Buffer.from(object as Uint8Array) };
    } catch (cause) {
      if (codeOf(cause) !== 'NotFoundError')
        throw new DamagedStoreError(`Git object ${oid} cannot be read (${messageOf(cause)}).`, { cause });
    }
  }
  return undefined;
}

/** Reads objects on a machine with no git. */
export function libraryStore(gitDir: string): ObjectStore {
  const find = async (oids: readonly string[], { maxBytes, signal }: Bounds): Promise<GitObjects> => {
    const [gitDirs, cache] = [await withAlternates(gitDir), {}];
    const found: GitObjects = new Map();
    let total = 0;
    for (const oid of oids) {
      signal.throwIfAborted();
      const object = await findIn(gitDirs, oid, cache);
      if (object) found.set(oid, verified(oid, object));
      total += object?.content.length ?? 0;
      if (total > maxBytes) throw new UnpacksTooLargeError(maxBytes);
      meterOf(signal)?.spend(object?.content.length ?? 0);
    }
    return found;
  };
  return { find, release: () => undefined };
}
