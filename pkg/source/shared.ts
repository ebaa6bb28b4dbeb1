import { rmSync } from 'node:fs';
import path from 'node:path';
import type { Source } from './source.js';

interface Entry {
  readonly source: Promise<Source>;
  users: number;
}

/** Sources that several syncs use at once. Each has a cache of its own, which goes when its last user does. */
export class SharedSources {
  private readonly entries = new Map<string, Entry>();

  constructor(private readonly cacheDir: string) {}

  /** `key` must cover all that decides what is fetched and who may fetch it. Close the result to leave. */
  async join(key: string, open: (cacheDir: string) => Promise<Source>): Promise<Source> {
    const directory = path.join(this.cacheDir, key);
    const entry = this.entries.get(key) ?? { source: open(directory), users: 0 };
    this.entries.set(key, entry);
    entry.users++;
    const source = await entry.source.catch((error: unknown) => {
      this.entries.delete(key);
      throw error;
    });
    const leave = async (): Promise<void> => {
      if (--entry.users > 0) return;
      this.entries.delete(key);
      await source.close();
      // In one step, so that a source opened meanwhile with this key is not robbed halfway.
      if (!this.entries.has(key)) rmSync(directory, { recursive: true, force: true });
    };
    let left: Promise<void> | undefined;
    return {
      get context() {
        return source.context;
      },
      warnings: source.warnings,
      fetch: (options) => source.fetch(options),
      close: () => (left ??= leave()),
    };
  }
}
