import { createHash } from 'node:crypto';

export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag';

export interface GitObject {
  readonly type: ObjectType;
  readonly content: Buffer;
}

export interface ObjectStore {
  has(oid: string): boolean;
  /** Throws a DamagedStoreError if the object is missing or is not what its id says. */
  read(oid: string): GitObject;
}

export class DamagedStoreError extends Error {}

export interface TreeEntry {
  readonly mode: number;
  readonly name: string;
  readonly oid: string;
}

export function isObjectId(text: string): boolean {
  return /^[0-9a-f]{40}$/i.test(text);
}

export function objectId({ type, content }: GitObject): string {
  return createHash('sha1').update(`${type} ${content.length}\0`).update(content).digest('hex');
}

/** Runs a store's own look-up, and makes sure that what it finds is the object asked for. */
export function readVerified(oid: string, find: () => GitObject | undefined): GitObject {
  let object: GitObject | undefined;
  try {
    object = find();
  } catch (cause) {
    throw new DamagedStoreError(`Git object ${oid} cannot be read.`, { cause });
  }
  if (!object) throw new DamagedStoreError(`Git object ${oid} is missing.`);
  if (objectId(object) !== oid) throw new DamagedStoreError(`Git object ${oid} is corrupt.`);
  return object;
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

/** The commit that an id names, through any annotated tags. */
export function peelToCommit(objects: ObjectStore, oid: string): string {
  const object = objects.read(oid);
  if (object.type === 'tag') return peelToCommit(objects, firstLink(object));
  if (object.type === 'commit') return oid;
  throw new Error(`${oid} is a ${object.type}. Name a commit, a branch or a tag of a commit.`);
}

export function* treeEntries({ content }: GitObject): Generator<TreeEntry> {
  for (let at = 0; at < content.length;) {
    const space = content.indexOf(0x20, at);
    const end = content.indexOf(0, space);
    if (space < 0 || end < 0) throw new Error('The commit holds a malformed tree. Check it with git fsck.');
    yield {
      mode: parseInt(content.toString('latin1', at, space), 8),
      name: content.toString('utf8', space + 1, end),
      oid: content.toString('hex', end + 1, end + 21),
    };
    at = end + 21;
  }
}
