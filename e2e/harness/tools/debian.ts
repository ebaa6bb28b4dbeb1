import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { run, scratchDirectory } from '../process.js';
import { findProgram, installedTool, withProgress, type Tool } from './tool.js';

export interface DebianProgram {
  readonly name: string;
  readonly package: string;
  /** For a file that is no program. By default it is looked for on `PATH`. */
  readonly find?: () => string | undefined;
}

/** The helpers with which a package's scripts start a service, now or at each boot. */
const SERVICE_HELPERS = ['invoke-rc.d', 'update-rc.d', 'deb-systemd-invoke', 'deb-systemd-helper'];

/** A PATH for those scripts on which the helpers do nothing, or installing sshd would open port 22. */
function pathWithoutServices(): string {
  const folder = scratchDirectory('no-services');
  for (const name of SERVICE_HELPERS) writeFileSync(path.join(folder, name), '#!/bin/sh\n', { mode: 0o755 });
  return `${folder}:/usr/sbin:/usr/bin:/sbin:/bin`;
}

async function aptGet(...args: string[]): Promise<void> {
  const command = ['DEBIAN_FRONTEND=noninteractive', 'apt-get', '-o', 'DPkg::Lock::Timeout=300', ...args];
  await (process.getuid?.() === 0
    ? run('env', command)
    : run('sudo', ['--non-interactive', 'env', ...command]));
}

/** A program of the system. If it is missing, its package is installed with apt. */
export function debianTool({ name, package: debianPackage, find }: DebianProgram): Tool {
  return installedTool({
    name,
    find: find ?? (() => findProgram(name, ['/usr/sbin'])),
    install: async () => {
      if (!findProgram('apt-get')) {
        throw new Error(`it is not on PATH. Install it (on Debian it is in ${debianPackage}).`);
      }
      await withProgress(`Installing ${debianPackage} with apt`, async () => {
        await aptGet('update');
        await aptGet(
          'install',
          '--yes',
          '--no-install-recommends',
          '-o',
          `DPkg::Path=${pathWithoutServices()}`,
          debianPackage,
        );
      });
    },
  });
}
