// Times fetching a repository of 10,000 files, then follows 1,000 commits of a small one and watches the cache.
import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { openGitSource } from '../../fetcher/git/git-source.js';
import { GIT_ENV, runGit } from '../harness/git-repo.js';
import { startGitServer, type TestRepo } from '../harness/git-server.js';
import { run, scratchDirectory } from '../harness/process.js';

const server = await startGitServer();

function manifest(index: number, version: number): string {
  const data = Array.from(
    { length: 20 },
    (_, key) => `  key-${key}: value-${(index * key) % 97}-${version}\n`,
  );
  return `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: map-${index}\ndata:\n${data.join('')}`;
}

async function commit(repo: TestRepo, indexes: readonly number[], version: number): Promise<void> {
  const input = [
    'commit refs/heads/main\ncommitter Bench <bench@example.com> 0 +0000\ndata 0\n',
    version > 0 ? 'from refs/heads/main^0\n' : '',
    ...indexes.map((index) => {
      const text = manifest(index, version);
      return `M 644 inline team-${index % 100}/map-${index}.yaml\ndata ${text.length}\n${text}\n`;
    }),
  ].join('');
  await run('git', ['fast-import', '--quiet'], { cwd: repo.bareDir, env: GIT_ENV, input });
}

async function measure(title: string, work: () => Promise<unknown>): Promise<void> {
  const [startedAt, cpu, sent] = [performance.now(), process.cpuUsage(), server.bytesSent];
  const delays = monitorEventLoopDelay();
  delays.enable();
  await work();
  delays.disable();
  const { user, system } = process.cpuUsage(cpu);
  const time = `${Math.round(performance.now() - startedAt)} ms, ${Math.round((user + system) / 1000)} ms of CPU, longest stall ${Math.round(delays.max / 1e6)} ms`;
  const peak = Math.round(process.resourceUsage().maxRSS / 1024);
  console.log(`${title}: ${time}, ${server.bytesSent - sent} bytes downloaded, peak ${peak} MiB so far`);
}

function cacheBytes(cacheDir: string): number {
  const names = readdirSync(cacheDir, { recursive: true, encoding: 'utf8' });
  return names.reduce((sum, name) => sum + statSync(path.join(cacheDir, name)).size, 0);
}

async function timeLargeRepository(): Promise<void> {
  const repo = await server.createRepo();
  const source = openGitSource({ repo: repo.url, cacheDir: scratchDirectory('cache') });
  await commit(repo, [...Array(10_000).keys()], 0);
  await runGit(repo.bareDir, 'gc', '--quiet', '--aggressive');
  await measure('Before', () => Promise.resolve());
  await measure('First fetch', () => source.fetch());
  const snapshot = await source.fetch();
  await measure('Reading every file', async () => {
    for (const file of snapshot.files) await snapshot.read(file);
  });
  await measure('A poll that finds nothing', () => source.fetch());
  await commit(repo, [1], 1);
  await measure('A one-file commit', () => source.fetch());
  await source.close();
}

async function followManyCommits(): Promise<void> {
  const [repo, cacheDir] = [await server.createRepo(), scratchDirectory('cache')];
  const source = openGitSource({ repo: repo.url, cacheDir });
  const sizes: number[] = [];
  await measure('1,000 commits to 100 files', async () => {
    for (let version = 0; version < 1000; version++) {
      await commit(repo, version === 0 ? [...Array(100).keys()] : [version % 100], version);
      await source.fetch();
      sizes.push(cacheBytes(cacheDir));
    }
  });
  const [early, late] = [Math.max(...sizes.slice(0, 100)), Math.max(...sizes.slice(-100))];
  console.log(`The cache held at most ${early} bytes in the first hundred, and ${late} in the last.`);
  await source.close();
}

await timeLargeRepository();
await followManyCommits();
await server.stop();
