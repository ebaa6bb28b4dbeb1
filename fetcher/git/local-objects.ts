import { existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { inflateSync } from 'node:zlib';
import { codeOf } from '../../pkg/errors/knv-error.js';
import { readVerified, type GitObject, type ObjectStore, type ObjectType } from './objects.js';
import { Pack, findInPacks } from './pack.js';

export function readIfPresent(file: string): Buffer | undefined {
  try {
    return readFileSync(file);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

/** An object directory, and those that it borrows from. */
function withAlternates(directory: string): string[] {
  const found = new Set([directory]);
  for (const each of found) {
    const lines = readIfPresent(path.join(each, 'info/alternates'))?.toString().split('\n') ?? [];
    for (const line of lines) if (/^[^#]/.test(line)) found.add(path.resolve(each, line));
  }
  return [...found];
}

/** The objects of a repository on this machine, read in place while Git may be repacking them. */
export class LocalObjects implements ObjectStore {
  private readonly directories: string[];
  private packsByStem = new Map<string, Pack>();
  private packs: Pack[] = [];

  constructor(directory: string) {
    this.directories = withAlternates(directory);
  }

  has(oid: string): boolean {
    const isPacked = (): boolean => this.packs.some((pack) => pack.has(oid));
    if (isPacked() || this.loosePaths(oid).some((file) => existsSync(file))) return true;
    this.scanPacks();
    return isPacked();
  }

  read(oid: string): GitObject {
    return readVerified(oid, () => {
      const object = findInPacks(this.packs, oid) ?? this.findLoose(oid);
      if (object) return object;
      this.scanPacks();
      return findInPacks(this.packs, oid);
    });
  }

  private loosePaths(oid: string): string[] {
    return this.directories.map((directory) => path.join(directory, oid.slice(0, 2), oid.slice(2)));
  }

  private findLoose(oid: string): GitObject | undefined {
    const stored = this.loosePaths(oid).map(readIfPresent).find(Boolean);
    if (!stored) return undefined;
    const bytes = inflateSync(stored, { chunkSize: 1024 + stored.length * 4 });
    const type = bytes.toString('latin1', 0, bytes.indexOf(' ')) as ObjectType;
    return { type, content: bytes.subarray(bytes.indexOf(0) + 1) };
  }

  private scanPacks(): void {
    const stems = this.directories
      .map((directory) => path.join(directory, 'pack'))
      .filter((folder) => existsSync(folder))
      .flatMap((folder) => readdirSync(folder).map((name) => path.join(folder, name)))
      .filter((file) => file.endsWith('.idx'))
      .map((file) => file.slice(0, -'.idx'.length))
      .filter((stem) => existsSync(`${stem}.pack`));
    this.packsByStem = new Map(stems.map((stem) => [stem, this.packsByStem.get(stem) ?? new Pack(stem)]));
    this.packs = [...this.packsByStem.values()];
  }
}
