import { execFile } from 'node:child_process';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { run } from './process.js';

/** Keeps the machine's and the user's Git configuration out. */
export const GIT_ENV: NodeJS.ProcessEnv = {
  PATH: process.env.PATH,
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_TERMINAL_PROMPT: '0',
  GIT_AUTHOR_NAME: 'Syncline tests',
  GIT_AUTHOR_EMAIL: 'tests@example.com',
  GIT_COMMITTER_NAME: 'Syncline tests',
  GIT_COMMITTER_EMAIL: 'tests@example.com',
};

export interface TestRepo {
  readonly url: string;
  /** A clone, whose `origin` is the served repository. */
  readonly workDir: string;
  /** The served repository. */
  readonly bareDir: string;
  /** Writes files (null deletes), commits, pushes to `main` and returns the hash. */
  commit(files: Record<string, string | Uint8Array | null>, message?: string): Promise<string>;
  /** Runs git in `workDir` and returns its trimmed output. */
  git(...args: string[]): Promise<string>;
}

export async function runGit(cwd: string, ...args: string[]): Promise<string> {
  const { stdout } = await promisify(execFile)('git', args, { cwd, env: GIT_ENV, maxBuffer: 2 ** 28 });
  return stdout.trim();
}

export async function createTestRepo(url: string, bareDir: string, workDir: string): Promise<TestRepo> {
  for (const directory of [bareDir, workDir]) await mkdir(directory, { recursive: true });
  const git = (...args: string[]): Promise<string> => runGit(workDir, ...args);
  await runGit(bareDir, 'init', '--quiet', '--bare', '--initial-branch=main');
  await git('init', '--quiet', '--initial-branch=main');
  await git('remote', 'add', 'origin', bareDir);
  // A collection in the background would outlive the test.
  for (const directory of [bareDir, workDir]) await runGit(directory, 'config', 'gc.auto', '0');
  // As the large hosts do.
  await runGit(bareDir, 'config', 'uploadpack.allowFilter', 'true');

  const commit: TestRepo['commit'] = async (files, message = 'Change files') => {
    for (const [name, content] of Object.entries(files)) {
      const file = path.join(workDir, name);
      if (content === null) await rm(file, { recursive: true });
      else await mkdir(path.dirname(file), { recursive: true }).then(() => writeFile(file, content));
    }
    await git('add', '--all', '--force');
    await git('commit', '--quiet', '--allow-empty', '--message', message);
    await git('push', '--quiet', '--force', 'origin', 'HEAD:refs/heads/main');
    return git('rev-parse', 'HEAD');
  };
  return { url, workDir, bareDir, commit, git };
}

/** Adds that many empty commits to `main` of the served repository, but not to the clone. */
export async function addEmptyCommits({ bareDir }: TestRepo, count: number): Promise<void> {
  const commit = 'commit refs/heads/main\ncommitter Tests <tests@example.com> 0 +0000\ndata 0\n';
  const input = `${commit}from refs/heads/main^0\n${commit.repeat(count - 1)}`;
  await run('git', ['fast-import', '--quiet'], { cwd: bareDir, env: GIT_ENV, input });
}
