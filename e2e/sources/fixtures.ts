import { afterEach } from '@jest/globals';
import { documentsIn } from '../../fetcher/documents.js';
import type { Source } from '../../fetcher/source.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import type { Json } from '../../pkg/json/json.js';
import type { Snapshot } from '../../pkg/snapshot/snapshot.js';
import { loadYaml } from '../../pkg/yaml/load.js';

const opened: Source[] = [];

afterEach(async () => {
  await Promise.all(opened.splice(0).map((source) => source.close()));
});

export function closedAfterTest(source: Source): Source {
  opened.push(source);
  return source;
}

/** Every file's text, by path. */
export async function contentsOf(snapshot: Snapshot): Promise<Record<string, string>> {
  const contents: Record<string, string> = {};
  await snapshot.prefetch?.(snapshot.files);
  for (const file of snapshot.files) contents[file.path] = Buffer.from(await snapshot.read(file)).toString();
  return contents;
}

/** The `KNVnnnn: message` that a promise rejects with. */
export async function failureOf(work: Promise<unknown>): Promise<string> {
  try {
    await work;
  } catch (error) {
    if (error instanceof KnvError) return `KNV${error.code}: ${error.message}`;
    throw error;
  }
  throw new Error('It succeeded.');
}

export async function objectsOf(snapshot: Snapshot): Promise<Json[]> {
  const documents = Object.values(await contentsOf(snapshot)).flatMap(documentsIn);
  return documents.map((document) => loadYaml(document).value);
}

export function configMap(name: string, data: Record<string, string> = {}): string {
  return `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: "${name}"\ndata: ${JSON.stringify(data)}\n`;
}
