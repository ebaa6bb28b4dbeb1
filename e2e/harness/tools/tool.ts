import { accessSync, constants, existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { messageOf } from '../../../pkg/errors/knv-error.js';
import { formatDuration } from '../../../pkg/time/duration.js';
import { withLock } from './lock.js';

/** A real program that tests need. Export it from a `*.tools.ts` file to have it ready before they start. */
export interface Tool {
  readonly name: string;
  /** The program's path. The first call on a machine builds or installs it. */
  readonly path: () => Promise<string>;
}

export interface Installation {
  readonly name: string;
  readonly find: () => string | undefined;
  readonly install: () => Promise<void>;
}

/** Outside the checkout, so that every clone shares it. */
export function toolCache(): string {
  return path.join(process.env.XDG_CACHE_HOME || path.join(homedir(), '.cache'), 'syncline-tools');
}

export function report(line: string): void {
  process.stderr.write(`${line}\n`);
}

/** Runs a long step, and says every 15 seconds that it goes on. */
export async function withProgress(
  title: string,
  step: () => Promise<unknown>,
  detail?: () => string,
): Promise<void> {
  const startedAt = performance.now();
  const elapsed = (): string => formatDuration(performance.now() - startedAt);
  report(title);
  const ticker = setInterval(() => report(`  ${elapsed()} ${detail?.() ?? ''}`.trimEnd()), 15_000);
  try {
    await step();
    report(`  done in ${elapsed()}`);
  } finally {
    clearInterval(ticker);
  }
}

export function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export function findProgram(name: string, alsoIn: readonly string[] = []): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(path.delimiter).filter(Boolean), ...alsoIn];
  return folders.map((folder) => path.resolve(folder, name)).find(isExecutable);
}

/** A tool that is installed at most once, however many processes ask for it at the same time. */
export function installedTool({ name, find, install }: Installation): Tool {
  const installOnce = async (): Promise<string> => {
    if (!find()) await install();
    const found = find();
    if (!found) throw new Error('it is still missing after its installation.');
    return found;
  };
  const provide = async (): Promise<string> => {
    try {
      return find() ?? (await withLock(path.join(toolCache(), 'lock'), installOnce));
    } catch (error) {
      throw new Error(`Cannot provide ${name}: ${messageOf(error)}`, { cause: error });
    }
  };
  return { name, path: provide };
}

/** A tool kept in the cache. `make` writes it to the given path; only a finished file gets into the cache. */
export function cachedTool(name: string, version: string, make: (file: string) => Promise<void>): Tool {
  const cached = (): string => path.join(toolCache(), `${name}-${version}`, name);
  return installedTool({
    name,
    find: () => (existsSync(cached()) ? cached() : undefined),
    install: async () => {
      const staging = path.join(toolCache(), `staging-${process.pid}`);
      mkdirSync(staging, { recursive: true });
      try {
        await make(path.join(staging, name));
        mkdirSync(path.dirname(cached()), { recursive: true });
        renameSync(path.join(staging, name), cached());
      } finally {
        rmSync(staging, { recursive: true, force: true });
      }
    },
  });
}

/** A value for `PATH` on which these tools come first. */
export async function pathWith(...tools: Tool[]): Promise<string> {
  const programs = await Promise.all(tools.map((tool) => tool.path()));
  return [...programs.map((program) => path.dirname(program)), process.env.PATH].join(path.delimiter);
}
