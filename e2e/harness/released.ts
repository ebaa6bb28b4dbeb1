import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { shippedFile } from '../../pkg/release/release.js';
import { run, scratchDirectory } from './process.js';

/** The commit that wrote each version of the stored formats. */
const RELEASES = { 1: '9d359a5' } as const;

/** The files of an earlier release, from this repository's history. */
export async function checkOutRelease(version: keyof typeof RELEASES): Promise<string> {
  const folder = scratchDirectory('release');
  const archive = path.join(scratchDirectory(), 'source.tar');
  await run('git', ['archive', `--output=${archive}`, RELEASES[version]], { cwd: shippedFile() });
  await run('tar', ['-xf', archive], { cwd: folder });
  return folder;
}

/** Builds an earlier release, and gives the path of its `nomos`. */
export async function buildRelease(version: keyof typeof RELEASES): Promise<string> {
  const folder = await checkOutRelease(version);
  symlinkSync(shippedFile('node_modules'), path.join(folder, 'node_modules'));
  // Version 1 loads ssh2 for SSH sources only. We no longer install it, so this build cannot fetch those.
  const standIn = path.join(folder, 'pkg', 'node_modules', 'ssh2');
  mkdirSync(standIn, { recursive: true });
  writeFileSync(path.join(standIn, 'package.json'), '{}');
  writeFileSync(
    path.join(standIn, 'index.js'),
    "throw new Error('This build has no SSH.');\nexport default {};\n",
  );
  await run(process.execPath, ['build.js'], { cwd: folder });
  return path.join(folder, 'dist', 'nomos.js');
}
