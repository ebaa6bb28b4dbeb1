import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { mkdir, mkdtemp, readFile, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { objectsAt, stringAt, stringsAt, type Json } from '../../pkg/json/json.js';
import { readVerified, type ObjectStore } from './objects.js';
import { Pack, findInPacks } from './pack.js';

export interface CachedPack {
  readonly name: string;
  readonly bytes: number;
  readonly pack: Pack;
}

/** One shallow fetch and the small ones that have followed it. It never changes. */
export interface History {
  /** The commit fetched last. */
  readonly tip: string;
  /** The commits whose parents were left out. */
  readonly shallow: readonly string[];
  readonly packs: readonly CachedPack[];
}

const RECORD = 'history.json';
const ABANDONED_AFTER_MS = 3_600_000;

export function objectsOf(history: Pick<History, 'packs'>): ObjectStore {
  const packs = history.packs.map(({ pack }) => pack);
  return {
    has: (oid) => packs.some((pack) => pack.has(oid)),
    read: (oid) => readVerified(oid, () => findInPacks(packs, oid)),
  };
}

/** Names a pack for its content and that of its index, so the name also tells whether they are intact. */
async function measure(stem: string): Promise<{ name: string; bytes: number }> {
  const hash = createHash('sha1');
  for (const file of [`${stem}.pack`, `${stem}.idx`]) {
    for await (const chunk of createReadStream(file)) hash.update(chunk as Buffer);
  }
  return { name: hash.digest('hex'), bytes: (await stat(`${stem}.pack`)).size };
}

/**
 * Keeps a History on disk for the next start. Processes share it without locks: files appear by rename and
 * never change, and readers hold theirs open. At worst a race leaves a record that fails to load.
 */
export class PackCache {
  constructor(private readonly directory: string) {}

  /** Nothing if the cache is empty or damaged in any way. */
  async load(): Promise<History | undefined> {
    try {
      const record = JSON.parse(await readFile(path.join(this.directory, RECORD), 'utf8')) as Json;
      const packs: CachedPack[] = [];
      for (const entry of objectsAt(record, 'packs')) {
        const stem = path.join(this.directory, stringAt(entry, 'name') ?? '');
        const measured = await measure(stem);
        if (measured.name !== entry.name) return undefined;
        packs.push({ ...measured, pack: new Pack(stem) });
      }
      const history = { tip: stringAt(record, 'tip') ?? '', shallow: stringsAt(record, 'shallow'), packs };
      return objectsOf(history).has(history.tip) ? history : undefined;
    } catch {
      return undefined;
    }
  }

  /** Runs `work` in a directory of its own, so that a failed download leaves nothing behind. */
  async inScratch<T>(work: (scratch: string) => Promise<T>): Promise<T> {
    await mkdir(this.directory, { recursive: true, mode: 0o700 });
    const scratch = await mkdtemp(path.join(this.directory, 'scratch-'));
    try {
      return await work(scratch);
    } finally {
      await rm(scratch, { recursive: true, force: true });
    }
  }

  add(pack: Buffer, index: Buffer): Promise<CachedPack> {
    return this.inScratch(async (scratch) => {
      const stem = path.join(scratch, 'new');
      await Promise.all([writeFile(`${stem}.pack`, pack), writeFile(`${stem}.idx`, index)]);
      const added = { ...(await measure(stem)), pack: new Pack(stem) };
      for (const suffix of ['.pack', '.idx'])
        await rename(stem + suffix, path.join(this.directory, added.name + suffix));
      return added;
    });
  }

  /** Records a History and deletes all else. */
  async save({ tip, shallow, packs }: History): Promise<void> {
    await this.inScratch(async (scratch) => {
      const record = { tip, shallow, packs: packs.map(({ name }) => ({ name })) };
      await writeFile(path.join(scratch, RECORD), JSON.stringify(record));
      await rename(path.join(scratch, RECORD), path.join(this.directory, RECORD));
    });
    await this.keepOnly(packs);
  }

  async keepOnly(packs: readonly CachedPack[]): Promise<void> {
    const kept = new Set([RECORD, ...packs.flatMap(({ name }) => [`${name}.pack`, `${name}.idx`])]);
    for (const name of await readdir(this.directory)) {
      const file = path.join(this.directory, name);
      if (kept.has(name) || (name.startsWith('scratch-') && !(await isAbandoned(file)))) continue;
      await rm(file, { recursive: true, force: true });
    }
  }
}

async function isAbandoned(scratch: string): Promise<boolean> {
  const status = await stat(scratch).catch(() => undefined);
  return status !== undefined && Date.now() - status.mtimeMs > ABANDONED_AFTER_MS;
}
