import { rmSync } from 'node:fs';
import type { Source } from './source.js';

interface Entry {
  readonly source: Promise<Source>;
  users: number;
}

/**
 * Sources that several syncs use at once, each known by its cache directory. A cache goes a while after its
 * last user, and so outlasts a process that stops: the next can resume the last commit while a server is down.
 */
export class SharedSources {
  private readonly entries = new Map<string, Entry>();

  constructor(private readonly lingerMs = 60_000) {}

  /** Close the result to leave. */
  async join(cacheDir: string, open: () => Promise<Source>): Promise<Source> {
    const entry = this.entries.get(cacheDir) ?? { source: open(), users: 0 };
    this.entries.set(cacheDir, entry);
    entry.users++;
    const source = await entry.source.catch((error: unknown) => {
      this.entries.delete(cacheDir);
      throw error;
    });
    const leave = async (): Promise<void> => {
      if (--entry.users > 0) return;
      this.entries.delete(cacheDir);
      await source.close();
      setTimeout(() => this.removeIfUnused(cacheDir), this.lingerMs).unref();
    };
    let left: Promise<void> | undefined;
    return {
      context: source.context,
      warnings: source.warnings,
      sharers: () => Math.max(entry.users, 1),
      fetch: (options) => source.fetch(options),
      close: () => (left ??= leave()),
    };
  }

  /** In one step, so that no source is opened on a half-removed cache. */
  private removeIfUnused(cacheDir: string): void {
    try {
      if (!this.entries.has(cacheDir)) rmSync(cacheDir, { recursive: true, force: true });
    } catch {
      // Another process is using it, and will remove it in its turn.
    }
  }
}
