// Publishes images and charts with the tools that users have.
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { run, scratchDirectory } from '../harness/process.js';
import { REGISTRY_LOGIN } from '../harness/registry.js';
import type { Certificate } from './certificate.js';
import { HELM, ORAS } from './sources.tools.js';

type Files = Readonly<Record<string, string | Uint8Array>>;

const LOGIN_FLAGS = ['--username', REGISTRY_LOGIN.username, '--password', REGISTRY_LOGIN.password];

export function directoryWith(files: Files): string {
  const directory = scratchDirectory('files');
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(directory, name)), { recursive: true });
    writeFileSync(path.join(directory, name), content);
  }
  return directory;
}

/** Runs oras among `files`, and gives the digest that it reports, in hex. */
export async function oras(args: readonly string[], files: Files = {}, tls?: Certificate): Promise<string> {
  const transport = tls ? ['--ca-file', tls.certFile] : ['--plain-http'];
  const options = { cwd: directoryWith(files), env: { HOME: scratchDirectory('home') } };
  const output = await run(await ORAS.path(), [...args, ...transport, ...LOGIN_FLAGS], options);
  return /^Digest: sha256:(\w+)/m.exec(output)?.[1] ?? '';
}

export async function helm(...args: string[]): Promise<string> {
  return run(await HELM.path(), args, { env: { HOME: scratchDirectory('home') } });
}

/** Packages a chart into `directory`, and gives the archive's path. */
export async function packageChart(
  directory: string,
  name: string,
  version: string,
  files: Files,
): Promise<string> {
  const chart = directoryWith({
    'Chart.yaml': JSON.stringify({ apiVersion: 'v2', name, version }),
    ...files,
  });
  await helm('package', chart, '--destination', directory);
  return path.join(directory, `${name}-${version}.tgz`);
}

export async function pushChart(archive: string, repo: string): Promise<void> {
  await helm('push', archive, repo, '--plain-http', ...LOGIN_FLAGS);
}
