import { devNull } from 'node:os';
import { MissingProgramError, ProgramError, runProgram, type ProgramCall } from './run.js';

/** A key may come more than once. */
export type GitConfig = readonly (readonly [key: string, value: string])[];

export interface GitCall extends Omit<ProgramCall, 'env'> {
  /** Without it, git runs outside any repository. */
  readonly gitDir?: string;
  readonly config?: GitConfig;
  /** More variables. */
  readonly env?: NodeJS.ProcessEnv;
  /** The environment of a user whose own settings apply. Without it, git sees no settings and no protocol. */
  readonly user?: NodeJS.ProcessEnv;
}

const ALWAYS: GitConfig = [
  ['core.hooksPath', devNull],
  ['core.attributesFile', devNull],
  ['core.fsmonitor', ''],
  ['gc.auto', '0'],
  ['maintenance.auto', 'false'],
  ['fetch.writeCommitGraph', 'false'],
];

/** Before git 2.26 it had to be asked for. */
const DEFAULTS: GitConfig = [['protocol.version', '2']];

/** Set when nomos is run by a Git hook, these would point git at the hook's repository. */
const OF_ANOTHER_REPOSITORY =
  /^GIT_(DIR|COMMON_DIR|WORK_TREE|INDEX_FILE|NAMESPACE|SHALLOW_FILE|GRAFT_FILE|QUARANTINE_PATH|CONFIG|.*OBJECT_DIRECTOR.*)$/;

function baseEnvironment(user: NodeJS.ProcessEnv | undefined): NodeJS.ProcessEnv {
  if (user)
    return Object.fromEntries(Object.entries(user).filter(([name]) => !OF_ANOTHER_REPOSITORY.test(name)));
  return {
    PATH: process.env.PATH,
    HOME: devNull,
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_ATTR_NOSYSTEM: '1',
    GIT_ALLOW_PROTOCOL: 'none',
  };
}

export const singleQuoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** Settings travel in the environment, as those of `git -c` do, so that no other user can list them. */
export function gitProgramCall({ gitDir = devNull, config = [], env, user, ...call }: GitCall): ProgramCall {
  const settings = [...ALWAYS, ...(user ? [] : DEFAULTS), ...config].map(([key, value]) =>
    singleQuoted(`${key}=${value}`),
  );
  return {
    ...call,
    env: {
      ...baseEnvironment(user),
      LC_ALL: 'C',
      GIT_DIR: gitDir,
      GIT_TERMINAL_PROMPT: '0',
      GIT_NO_REPLACE_OBJECTS: '1',
      GIT_CONFIG_PARAMETERS: [user?.GIT_CONFIG_PARAMETERS, ...settings].filter(Boolean).join(' '),
      ...env,
    },
  };
}

export function runGit(call: GitCall): Promise<Buffer> {
  return runProgram('git', gitProgramCall(call));
}

/** The entries that `git config` finds with these arguments, their keys in lower case. */
export async function readConfig(call: GitCall): Promise<Map<string, string>> {
  const output = await runGit({ ...call, args: ['config', '--null', ...call.args] }).catch(
    (error: unknown) => {
      // That is how it says that there are none.
      if (error instanceof ProgramError && !error.said) return '';
      throw error;
    },
  );
  const entries = output.toString().matchAll(/([^\0\n]+)\n?([^\0]*)\0/g);
  return new Map(Array.from(entries, ([, key = '', value = '']) => [key, value]));
}

export interface InstalledGit {
  /** It can be given a list of objects to fetch, without which a filter would be of no use. */
  readonly canFilter: boolean;
}

/** A small pack can describe a huge object, which git would otherwise build in memory. */
export function memoryBound(maxBytes: number): NodeJS.ProcessEnv {
  return { GIT_ALLOC_LIMIT: String(Math.max(maxBytes, 64 * 2 ** 20) + 2 ** 20) };
}

async function askVersion(): Promise<InstalledGit | undefined> {
  try {
    const version = await runGit({ args: ['version'] });
    const [major = 0, minor = 0] = version.toString().match(/\d+/g)?.map(Number) ?? [];
    return { canFilter: major > 2 || minor >= 29 };
  } catch (error) {
    // On macOS, a stand-in that only fails is there until the developer tools are installed.
    if (error instanceof MissingProgramError || error instanceof ProgramError) return undefined;
    installed = undefined;
    throw error;
  }
}

let installed: Promise<InstalledGit | undefined> | undefined;

/** Nothing if there is no git on PATH. */
export function installedGit(): Promise<InstalledGit | undefined> {
  return (installed ??= askVersion());
}
