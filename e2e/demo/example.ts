import { readFileSync, readdirSync } from 'node:fs';
import { loadAll } from 'js-yaml';
import { isKubeObject, type KubeObject } from '../../pkg/api/object.js';
import { shippedFile } from '../../pkg/release/release.js';

/** Stands for the Git server in the files of examples/. */
const PLACEHOLDER = 'https://git.example';

export function exampleFile(file: string, gitUrl = PLACEHOLDER): string {
  return readFileSync(shippedFile('examples', file), 'utf8').replaceAll(PLACEHOLDER, gitUrl);
}

/** The manifests in a folder of examples/, by path. */
export function exampleRepo(folder: string, gitUrl?: string): Record<string, string> {
  const files = readdirSync(shippedFile('examples', folder), { recursive: true, encoding: 'utf8' });
  return Object.fromEntries(
    files
      .filter((file) => file.endsWith('.yaml'))
      .map((file) => [file, exampleFile(`${folder}/${file}`, gitUrl)]),
  );
}

export function objectsIn(...texts: string[]): KubeObject[] {
  return texts.flatMap((text) => loadAll(text)).filter(isKubeObject);
}
