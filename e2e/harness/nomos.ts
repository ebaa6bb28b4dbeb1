import path from 'node:path';
import { isJsonObject, type JsonObject } from '../../pkg/json/json.js';
import { shippedFile } from '../../pkg/release/release.js';
import { eventually, type EventuallyOptions } from './eventually.js';
import { Child, scratchDirectory, type ProcessResult } from './process.js';

export interface NomosOptions {
  /** Added to an environment that holds little but `PATH`. */
  readonly env?: NodeJS.ProcessEnv;
  /** By default the home directory. */
  readonly cwd?: string;
  /** By default a new one. Two runs with the same home share a cache. */
  readonly home?: string;
  readonly input?: string;
  /** By default this checkout's `dist/nomos.js`. */
  readonly program?: string;
  /** By default the Node that runs the tests. */
  readonly node?: string;
}

/** Fields that a log line must have, a pattern for its `msg`, or any test of it. */
export type LogMatcher = JsonObject | RegExp | ((line: JsonObject) => boolean);

/** An environment with no kubeconfig, credentials, proxy or cache of the machine's user. */
export function isolatedEnvironment(home: string): NodeJS.ProcessEnv {
  return {
    PATH: process.env.PATH,
    HOME: home,
    XDG_CACHE_HOME: path.join(home, '.cache'),
    TMPDIR: scratchDirectory('tmp'),
    // Keeps Google's library from probing for a metadata server.
    METADATA_SERVER_DETECTION: 'none',
  };
}

function matches(line: JsonObject, matcher: LogMatcher): boolean {
  if (typeof matcher === 'function') return matcher(line);
  if (matcher instanceof RegExp) return typeof line.msg === 'string' && matcher.test(line.msg);
  return Object.entries(matcher).every(([key, value]) => JSON.stringify(line[key]) === JSON.stringify(value));
}

/** The bundled `nomos`, running. */
export class Nomos extends Child {
  constructor(
    args: readonly string[],
    {
      env,
      home = scratchDirectory('home'),
      cwd = home,
      input,
      program = shippedFile('dist', 'nomos.js'),
      node = process.execPath,
    }: NomosOptions,
  ) {
    super(node, [program, ...args], {
      cwd,
      input,
      env: { ...isolatedEnvironment(home), ...env },
    });
  }

  /** The JSON log lines so far. */
  get logs(): JsonObject[] {
    const wholeLines = this.stdout.split('\n').slice(0, -1);
    return wholeLines
      .filter((line) => line.startsWith('{'))
      .map((line): unknown => JSON.parse(line))
      .filter(isJsonObject);
  }

  /** The first matching line. To see only what comes next, pass `logs.length` as `after`. */
  waitForLog(matcher: LogMatcher, options: EventuallyOptions & { after?: number } = {}): Promise<JsonObject> {
    const find = (): JsonObject => {
      const found = this.logs.slice(options.after).find((line) => matches(line, matcher));
      if (found) return found;
      const wanted =
        typeof matcher === 'function' || matcher instanceof RegExp ? matcher : JSON.stringify(matcher);
      throw new Error(
        `nomos logged nothing like ${String(wanted)}:\n${this.stdout.slice(-8000)}${this.stderr}`,
      );
    };
    return eventually(find, { giveUpIf: () => !this.running, ...options });
  }
}

const started = new Set<Nomos>();

export function startNomos(args: readonly string[], options: NomosOptions = {}): Nomos {
  const nomos = new Nomos(args, options);
  started.add(nomos);
  void nomos.exited.then(() => started.delete(nomos));
  return nomos;
}

export function runNomos(args: readonly string[], options?: NomosOptions): Promise<ProcessResult> {
  return startNomos(args, options).exited;
}

/** Kills every `nomos` that was started here and still runs. */
export async function stopEveryNomos(): Promise<void> {
  await Promise.all([...started].map((nomos) => nomos.stop('SIGKILL')));
}
