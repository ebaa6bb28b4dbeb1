// Runs a command as the only tenant of a node: in its own network, mounts, processes and cgroups.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import path from 'node:path';
import { shippedFile } from '../../../pkg/release/release.js';
import { eventually } from '../../harness/eventually.js';
import { Child, scratchDirectory, whenGone } from '../../harness/process.js';
import { NODE_ADDRESS, SERVICE_RANGE } from './network.js';

const NAMESPACES = ['--net', '--mount', '--pid', '--cgroup', '--uts', '--ipc'];
/** A cgroup cannot be removed until the last of its processes has been reaped. */
const REMOVE_CGROUP = 'for _ in $(seq 100); do find "$1" -depth -type d -delete && break; sleep 0.2; done';
const JOIN_CGROUPS = 'for group in $CGROUPS; do echo $$ > "$group/cgroup.procs" || exit; done; exec "$@"';

/** The folder of this process's cgroup in each hierarchy of version 1. */
function ownCgroups(): string[] {
  const lines = readFileSync('/proc/self/cgroup', 'utf8').matchAll(/^\d+:(?:name=)?([^:]+):(.*)$/gm);
  return [...lines].map(([, hierarchy = '', group = '']) => path.join('/sys/fs/cgroup', hierarchy, group));
}

export function whyNoSandbox(): string | undefined {
  if (process.platform !== 'linux') return 'A kubelet needs Linux.';
  if (process.getuid?.() !== 0)
    return 'A kubelet needs root, to make namespaces and cgroups. Run this as root.';
  return ownCgroups().some((folder) => folder.startsWith('/sys/fs/cgroup/memory'))
    ? undefined
    : 'The test node needs cgroup v1, and this machine has only v2. Boot with systemd.unified_cgroup_hierarchy=0.';
}

/** Below our own, so that the machine's limits on us hold for the node too. */
function makeCgroup(parent: string): { folder: string; remove: () => void } {
  const folder = path.join(parent, `syncline-node-${process.pid}`);
  mkdirSync(folder);
  const remove = whenGone(REMOVE_CGROUP, folder);
  // A new cpuset has no CPU and no memory.
  for (const name of ['cpuset.cpus', 'cpuset.mems'].filter((each) => existsSync(path.join(folder, each))))
    writeFileSync(path.join(folder, name), readFileSync(path.join(parent, name)));
  return { folder, remove };
}

/** Shows the command's output, and says whether it succeeded. Nothing of the node is left afterwards. */
export async function runInSandbox(command: readonly string[], env: NodeJS.ProcessEnv): Promise<boolean> {
  const directory = scratchDirectory('node');
  const cgroups = ownCgroups().map(makeCgroup);
  const folders = cgroups.map(({ folder }) => folder);
  const init = [shippedFile('e2e', 'node', 'sandbox', 'init'), directory, NODE_ADDRESS, SERVICE_RANGE];
  const node = new Child(
    'sh',
    ['-c', JOIN_CGROUPS, 'sh', 'unshare', ...NAMESPACES, '--kill-child', ...init, ...command],
    {
      cwd: shippedFile(),
      env: { ...process.env, ...env, CGROUPS: folders.join(' '), TMPDIR: directory },
    },
  );
  node.process.stdout.pipe(process.stdout);
  node.process.stderr.pipe(process.stderr);
  const { code } = await node.exited;

  for (const { remove } of cgroups) remove();
  await rm(directory, { recursive: true, force: true, maxRetries: 5 });
  await eventually(() => {
    if (folders.some(existsSync))
      throw new Error(`These cgroups are left: ${folders.filter(existsSync).join(', ')}`);
  });
  return code === 0;
}
