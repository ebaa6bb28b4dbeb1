/** What the parser's tests share. */
import { describeId, idOf } from '../pkg/api/object.js';
import { formatLocation } from '../pkg/errors/format.js';
import { locationsOf, type KnvError } from '../pkg/errors/knv-error.js';
import { memorySnapshot } from '../pkg/snapshot/memory.js';
import type { Snapshot } from '../pkg/snapshot/snapshot.js';
import type { ParseOptions, ParseResult } from './options.js';
import { Parser } from './parser.js';

export type Files = Readonly<Record<string, string | Uint8Array>>;

/** `links` gives the target of each symbolic link. */
export function snapshotOf(files: Files, links: Readonly<Record<string, string>> = {}): Snapshot {
  const snapshot = memorySnapshot('abc123', { ...files, ...links });
  return { ...snapshot, files: snapshot.files.map((file) => ({ ...file, isSymlink: file.path in links })) };
}

export function parse(files: Files, options: ParseOptions = {}): Promise<ParseResult> {
  return new Parser().parse(snapshotOf(files), options);
}

export function documents(...texts: string[]): string {
  return texts.join('---\n');
}

/** The objects, sorted, like `ConfigMap shop/settings`. Throws if the commit is blocked. */
export function idsIn({ objects, errors }: Pick<ParseResult, 'objects' | 'errors'>): string[] {
  if (!objects) throw new Error(`The commit is blocked: ${errors.map(({ message }) => message).join('\n')}`);
  return objects.map(({ object }) => describeId(idOf(object))).sort();
}

/** Each error, sorted, like `1029 a.yaml:1:1 b.yaml:1:1`. */
export function placed(errors: readonly KnvError[]): string[] {
  return errors.map((error) => [error.code, ...locationsOf(error).map(formatLocation)].join(' ')).sort();
}
