import { posix } from 'node:path';
import { Annotation } from '../../pkg/api/metadata.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import { objectAt, stringAt, type Json } from '../../pkg/json/json.js';
import { markDecrypted, spellingsOf } from '../../pkg/secrets/plaintext.js';
import { sopsFormatOf } from '../../pkg/secrets/sops-format.js';
import type { MemoryFile } from '../../pkg/snapshot/memory.js';
import { TimeSlice } from '../../pkg/time/wait.js';
import { holdsAny, plainYaml, tryLoad } from '../documents.js';
import { childPath } from '../file-tree.js';

export interface OutputOptions {
  /** Where the files go. */
  readonly dir: string;
  /** The real directory of the kustomization, which origins start from. */
  readonly buildDir: string;
  readonly plaintexts?: ReadonlySet<string>;
}

interface Output {
  readonly content: string;
  readonly namespace?: string;
  readonly stem: string;
  readonly origin?: string;
}

function pathOf(origin: Json | undefined, buildDir: string): string | undefined {
  const path = stringAt(origin, 'path') ?? stringAt(origin, 'configuredIn');
  if (!path || stringAt(origin, 'repo') || path.includes('://')) return undefined;
  return posix.join(buildDir, path);
}

function describe(document: string, buildDir: string, secrets: readonly string[]): Output {
  const object = tryLoad(document);
  const parts = [
    stringAt(object, 'apiVersion'),
    stringAt(object, 'kind'),
    stringAt(object, 'metadata', 'name'),
  ];
  const origin = tryLoad(stringAt(object, 'metadata', 'annotations', Annotation.origin) ?? '');
  if (stringAt(origin, 'configuredIn') && holdsEncryptedFile(object)) {
    throw new KnvError(
      2004,
      `The generated ${parts.slice(1).join(' ')} holds a SOPS file that is still encrypted. Only files of the source itself are decrypted: move it there.`,
    );
  }
  const isSecret = object !== undefined && holdsAny(object, secrets);
  if (isSecret) markDecrypted(object);
  return {
    content: isSecret ? plainYaml(object) : document.replace(/^\n/, ''),
    namespace: stringAt(object, 'metadata', 'namespace'),
    stem: parts.join('_'),
    origin: pathOf(origin, buildDir),
  };
}

/** Kustomize may have downloaded it, from a URL or with a remote base. */
function holdsEncryptedFile(object: Json | undefined): boolean {
  const encoding = stringAt(object, 'kind') === 'Secret' ? 'base64' : 'utf8';
  return Object.entries(objectAt(object, 'data') ?? {}).some(
    ([key, value]) =>
      key === 'sops_mac' ||
      (typeof value === 'string' && sopsFormatOf(key, Buffer.from(value, encoding).toString()) !== undefined),
  );
}

/** One file for each object, named as `kustomize build --output` would name it. */
export async function splitOutput(
  documents: readonly string[],
  { dir, buildDir, plaintexts }: OutputOptions,
): Promise<MemoryFile[]> {
  const secrets = spellingsOf(plaintexts);
  const slice = new TimeSlice();
  const outputs: Output[] = [];
  for (const document of documents) {
    outputs.push(describe(document, buildDir, secrets));
    if (slice.isOver()) await slice.next();
  }
  const spansNamespaces = new Set(outputs.flatMap(({ namespace }) => namespace ?? [])).size > 1;
  const taken = new Set<string>();
  return outputs.map(({ content, namespace, stem, origin }) => {
    const wanted = (spansNamespaces && namespace ? `${namespace}_${stem}` : stem)
      .toLowerCase()
      .replaceAll('/', '_');
    let name = wanted;
    for (let copy = 2; taken.has(name); copy++) name = `${wanted}_${copy}`;
    taken.add(name);
    return { path: childPath(dir, `${name}.yaml`), content, origin };
  });
}
