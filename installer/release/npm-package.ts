import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { stringsAt, type JsonObject } from '../../pkg/json/json.js';
import { shippedFile } from '../../pkg/release/release.js';

/** Packs `nomos` into `out`, with manifests that name `image`, so that `nomos install` needs no flag. */
export function writeNpmPackage(out: string, image: string, scratch: string): void {
  const folder = path.join(scratch, 'package');
  const manifest = JSON.parse(readFileSync(shippedFile('package.json'), 'utf8')) as JsonObject;
  for (const name of [...stringsAt(manifest, 'files'), 'README.md', 'LICENSE'])
    cpSync(shippedFile(name), path.join(folder, name), { recursive: true });
  // dist/ is built and holds every dependency, so an installation fetches nothing and runs nothing.
  const released = { ...manifest, scripts: undefined, dependencies: undefined, devDependencies: undefined };
  writeFileSync(path.join(folder, 'package.json'), JSON.stringify(released, null, 2));

  const manifests = readdirSync(path.join(folder, 'manifests'), { recursive: true, encoding: 'utf8' });
  for (const name of manifests.filter((each) => each.endsWith('.yaml'))) {
    const file = path.join(folder, 'manifests', name);
    writeFileSync(file, readFileSync(file, 'utf8').replace(/(?<=^ +image: )syncline:\S+/gm, image));
  }
  execFileSync('npm', ['pack', '--silent', `--pack-destination=${out}`], { cwd: folder });
}
