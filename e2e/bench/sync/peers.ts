import { spawnSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import path from 'node:path';
import type { ControlPlane } from '../../harness/control-plane/control-plane.js';
import type { TestRepo } from '../../harness/git-server.js';
import { isolatedEnvironment } from '../../harness/nomos.js';
import { Child, run, scratchDirectory } from '../../harness/process.js';
import { timed } from './measure.js';
import { printed } from './stage.js';

/** The peers get the files on disk, so their times hold no fetch. */
function checkOut(repo: TestRepo): string {
  const directory = scratchDirectory('checkout');
  cpSync(repo.workDir, directory, { recursive: true, filter: (file) => path.basename(file) !== '.git' });
  return directory;
}

export function kubectlApply(cluster: ControlPlane, repo: TestRepo): Promise<number> {
  const directory = checkOut(repo);
  return timed(() => cluster.kubectl(['apply', '--server-side', '--recursive', '--filename', directory]));
}

export function hasKpt(): boolean {
  return spawnSync('kpt', ['version'], { env: isolatedEnvironment(scratchDirectory('home')) }).status === 0;
}

export async function kptApply(cluster: ControlPlane, repo: TestRepo, count: number): Promise<number> {
  const directory = checkOut(repo);
  const options = {
    cwd: directory,
    env: { ...isolatedEnvironment(scratchDirectory('home')), KUBECONFIG: cluster.kubeconfig },
  };
  await run('kpt', ['pkg', 'init'], options);
  await run('kpt', ['live', 'init', '--namespace=default'], options);

  // Workloads never become ready here, so the clock stops at the last apply, before kpt's wait and last inventory write.
  const kpt = new Child('kpt', ['live', 'apply', '--server-side'], options);
  return timed(() => printed(kpt, 'apply successful', count)).finally(() => kpt.stop('SIGKILL'));
}
