import { createHash } from 'node:crypto';
import { TooLargeError } from '../../pkg/http/faults.js';

export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag';

export interface GitObject {
  readonly type: ObjectType;
  readonly content: Buffer;
}

/** By id. */
export type GitObjects = Map<string, GitObject>;

export interface Bounds {
  readonly maxBytes: number;
  readonly signal: AbortSignal;
}

/** A directory of objects on this machine. */
export interface ObjectStore {
  /** Those of the objects that it has. Throws a DamagedStoreError if one is not what its id says. */
  find(oids: readonly string[], bounds: Bounds): Promise<GitObjects>;
  /** Lets go of its files. It may still be used. */
  release(): void;
}

/** The objects of one commit, wherever they have to come from. */
export interface CommitObjects {
  /** All of them, or an error. */
  read(oids: readonly string[], bounds: Bounds): Promise<GitObjects>;
}

export interface Commit {
  readonly commit: string;
  readonly commitObject: GitObject;
}

export class DamagedStoreError extends Error {}

export class UnpacksTooLargeError extends TooLargeError {
  constructor(maxBytes: number) {
    super('The unpacked repository', maxBytes);
  }
}

export interface TreeEntry {
  readonly mode: number;
  readonly name: string;
  readonly oid: string;
}

export function isObjectId(text: string): boolean {
  return /^[0-9a-f]{40}$/i.test(text);
}

export function verified(oid: string, object: GitObject): GitObject {
  const { type, content } = object;
  if (createHash('sha1').update(`${type} ${content.length}\0`).update(content).digest('hex') === oid)
    return object;
  throw new DamagedStoreError(`Git object ${oid} is corrupt.`);
}

export function contentOf(objects: GitObjects, oid: string, type: ObjectType): Buffer {
  const object = objects.get(oid);
  if (object?.type === type) return object.content;
  throw new Error(`${oid} is not a ${type}, as the commit says it is. Check the repository with git fsck.`);
}

/** `find`, then `obtain` for what is missing. A missing object is an error, and never an absent file. */
export async function findOrObtain(
  find: (oids: readonly string[]) => Promise<GitObjects>,
  oids: readonly string[],
  obtain: (missing: readonly string[]) => Promise<void>,
): Promise<GitObjects> {
  const found = await find(oids);
  const missing = oids.filter((oid) => !found.has(oid));
  if (missing.length === 0) return found;
  await obtain(missing);
  for (const [oid, object] of await find(missing)) found.set(oid, object);
  const lost = missing.find((oid) => !found.has(oid));
  if (lost) throw new DamagedStoreError(`Git object ${lost} is missing.`);
  return found;
}

/**
 * The id on the first line of a commit (its tree) or of a tag (its target). Were the line's name not checked,
 * it could be the signature, which is the one part of a commit that is not signed.
 */
export function firstLink({ type, content }: GitObject): string {
  const [, name, oid] = /^(\w+) ([0-9a-f]{40})\n/.exec(content.toString('latin1', 0, 48)) ?? [];
  if (oid && name === (type === 'tag' ? 'object' : 'tree')) return oid;
  throw new Error(`The ${type} is malformed. Check the repository with git fsck.`);
}

/** The commit that an id names, through any annotated tags. Nothing if the store lacks it. */
export async function findCommit(
  store: Pick<ObjectStore, 'find'>,
  oid: string,
  bounds: Bounds,
): Promise<Commit | undefined> {
  const object = (await store.find([oid], bounds)).get(oid);
  if (!object) return undefined;
  if (object.type === 'tag') return findCommit(store, firstLink(object), bounds);
  if (object.type === 'commit') return { commit: oid, commitObject: object };
  throw new Error(`${oid} is a ${object.type}. Name a commit, a branch or a tag of a commit.`);
}

export function* treeEntries(content: Buffer): Generator<TreeEntry> {
  for (let at = 0; at < content.length;) {
    const space = content.indexOf(0x20, at);
    const end = content.indexOf(0, space);
    if (space < 0 || end < 0 || end + 21 > content.length)
      throw new Error('The commit holds a malformed tree. Check it with git fsck.');
    yield {
      mode: parseInt(content.toString('latin1', at, space), 8),
      name: content.toString('utf8', space + 1, end),
      oid: content.toString('hex', end + 1, end + 21),
    };
    at = end + 21;
  }
}
