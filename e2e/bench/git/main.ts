// What fetching costs, beside plain git doing the same job. `npm run bench:git -- 0.1` runs it at a tenth of the size.
import { randomBytes } from 'node:crypto';
import { cpSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { runGit } from '../../harness/git-repo.js';
import { startGitServer, type TestRepo } from '../../harness/git-server.js';
import { scratchDirectory } from '../../harness/process.js';
import type { Job } from './fetcher.js';
import { Worker } from './worker.js';

const scale = Number(process.argv[2] ?? 1);
if (!(scale > 0 && scale <= 1)) throw new Error('The size is a number above 0, and at most 1.');
const scaled = (count: number): number => Math.ceil(count * scale);

/** git's cost grows in step with the number of repositories, so it is given one in this many. */
const SAMPLE = 5;
const DIR = 'config';
const CLONE = 'git clone --quiet --depth=1 --filter=blob:none --sparse';
const CHECK_OUT = `sparse-checkout set ${DIR}`;

const server = await startGitServer();
const fetcher = path.join(scratchDirectory(), 'fetcher.mjs');
buildSync({
  entryPoints: [path.join(import.meta.dirname, 'fetcher.ts')],
  outfile: fetcher,
  bundle: true,
  format: 'esm',
  platform: 'node',
  banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
});

function filesOf(
  count: number,
  file: (index: number) => [string, string | Buffer],
): Record<string, string | Buffer> {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => file(index)));
}

/** Their data does not compress, so each takes about `bytes` in a pack. */
function manifests(count: number, bytes: number): Record<string, string | Buffer> {
  return filesOf(count, (index) => [
    `${DIR}/team-${index % 20}/map-${index}.yaml`,
    `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: map-${index}\nbinaryData:\n  a: ${randomBytes(bytes).toString('base64')}\n`,
  ]);
}

/** Syncline and a shell with git, each with an empty cache. */
class Rivals {
  private readonly syncline = new Worker(
    process.execPath,
    [fetcher, scratchDirectory('cache')],
    scratchDirectory(),
  );
  private readonly git = new Worker('sh', ['-e'], scratchDirectory('clones'));

  /** Without a title, it only prepares for what is measured. `script` may do a share of the job: one in `times`. */
  async run(title: string | undefined, urls: readonly string[], script: string, times = 1): Promise<void> {
    const job = (some: readonly string[]): string => JSON.stringify({ urls: some, dir: DIR } satisfies Job);
    // Starting Node is no part of a fetch.
    await this.syncline.run(job([]));
    for (const [name, worker, line, factor] of [
      ['Syncline', this.syncline, job(urls), 1],
      [times > 1 ? `git (1 in ${times}, scaled up)` : 'git', this.git, `${script}; echo done`, times],
    ] as const) {
      const before = server.bytesSent;
      const { ms, cpuMs, peakMib } = await worker.run(line);
      const bytes = ((server.bytesSent - before) * factor).toLocaleString('en');
      const figures = [
        bytes,
        `${((cpuMs * factor) / 1000).toFixed(2)} s`,
        `${peakMib.toFixed()} MiB`,
        `${((ms * factor) / 1000).toFixed(2)} s`,
      ];
      if (title) console.log(`| ${title} | ${name} | ${figures.join(' | ')} |`);
    }
  }

  stop(): void {
    this.syncline.stop();
    this.git.stop();
  }
}

async function mergeOfOlderBranch(): Promise<void> {
  const [repo, rivals] = [await server.createRepo(), new Rivals()];
  await repo.commit(manifests(scaled(1000), 10_000));
  await repo.git('branch', 'older');
  await repo.commit(manifests(scaled(1000), 10_000));
  await runGit(repo.bareDir, 'gc', '--quiet');
  await rivals.run(undefined, [repo.url], `${CLONE} ${repo.url} it; git -C it ${CHECK_OUT}`);

  await repo.git('checkout', '--quiet', 'older');
  writeFileSync(
    path.join(repo.workDir, DIR, 'merged.yaml'),
    'apiVersion: v1\nkind: Namespace\nmetadata: { name: a }\n',
  );
  await repo.git('add', '--all');
  await repo.git('commit', '--quiet', '--message', 'Add one file');
  await repo.git('checkout', '--quiet', 'main');
  await repo.git('merge', '--quiet', '--no-edit', 'older');
  await repo.git('push', '--quiet', 'origin', 'main');
  const update = 'git -C it fetch --quiet --depth=1; git -C it reset --quiet --hard origin/main';
  await rivals.run(`A one-file merge of an older branch, in ${scaled(1000) / 100} MB`, [repo.url], update);
  rivals.stop();
}

async function firstFetch(title: string, { url }: TestRepo): Promise<void> {
  const rivals = new Rivals();
  await rivals.run(title, [url], `${CLONE} ${url} it 2>/dev/null; git -C it ${CHECK_OUT}`);
  rivals.stop();
}

async function filesBesideTheDirectory(): Promise<void> {
  const repo = await server.createRepo();
  // Trying to compress noise would take most of the run.
  for (const place of [repo.workDir, repo.bareDir])
    await runGit(place, 'config', 'core.bigFileThreshold', '500k');
  for (const place of [repo.workDir, repo.bareDir]) await runGit(place, 'config', 'core.compression', '0');
  const large = filesOf(scaled(256), (index) => [`assets/${index}.bin`, randomBytes(1e6)]);
  await repo.commit({ ...manifests(100, 1000), ...large });
  await firstFetch(`${scaled(256)} MB beside the sync directory`, repo);
  await runGit(repo.bareDir, 'config', 'uploadpack.allowFilter', 'false');
  await firstFetch('The same, from a server with no filter', repo);
}

async function manyRepositories(): Promise<void> {
  const [repo, rivals, count] = [
    await server.createRepo('many'),
    new Rivals(),
    scaled(500 / SAMPLE) * SAMPLE,
  ];
  await repo.commit(manifests(10, 1000));
  await runGit(repo.bareDir, 'gc', '--quiet');
  const urls = Array.from({ length: count }, (_, index) => {
    cpSync(repo.bareDir, repo.bareDir.replace(/\.git$/, `-${index + 1}.git`), { recursive: true });
    return `${server.url}/many-${index + 1}.git`;
  });
  const forEach = (command: string): string =>
    `seq ${count / SAMPLE} | xargs -P 8 -I % ${command} >/dev/null`;
  const url = `${server.url}/many-%.git`;
  await rivals.run(
    `${count} repositories: the first fetch`,
    urls,
    `${forEach(`${CLONE} ${url} %`)}; ${forEach(`git -C % ${CHECK_OUT}`)}`,
    SAMPLE,
  );
  await rivals.run(
    `${count} repositories: a poll of each`,
    urls,
    forEach(`git ls-remote --heads ${url} main`),
    SAMPLE,
  );
  rivals.stop();
}

console.log('| Job | By | Bytes | CPU | Peak memory | Time |\n|-|-|-|-|-|-|');
await mergeOfOlderBranch();
await manyRepositories();
// Last, since it makes this process large, and so slow to start the server's programs.
await filesBesideTheDirectory();
await server.stop();
