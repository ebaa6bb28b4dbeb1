import { posix } from 'node:path';
import { isShippedCrdPath } from '../../pkg/api/hooks.js';
import { stringAt, type Json } from '../../pkg/json/json.js';
import type { Meter } from '../../pkg/memory/meter.js';
import { markDecrypted, spellingsOf } from '../../pkg/secrets/plaintext.js';
import type { MemoryFile } from '../../pkg/snapshot/memory.js';
import { documentsIn, holdsAny, plainYaml, tryLoad } from '../documents.js';
import { childPath } from '../file-tree.js';
import { withVariationsNoted, type Variations } from './generated.js';
import { setNamespace } from './set-namespace.js';
import { withoutUnusedHooks } from './unused-hooks.js';

export interface OutputOptions {
  /** Where the files go. */
  readonly dir: string;
  readonly namespace: string;
  readonly deployNamespace?: string;
  readonly variations: Variations;
  readonly revision: string;
  readonly isUpgrade: boolean;
  readonly plaintexts?: ReadonlySet<string>;
  readonly meter?: Meter;
}

interface Document {
  readonly path: string;
  text: string;
}

/** A file that the parser would skip, or read as JSON, would silently lose or refuse its objects. */
function outputPath(template: string): string {
  const path = posix.normalize(`/${template}`).slice(1);
  return /\.ya?ml$/.test(path) ? path : `${path}.yaml`;
}

function documentsOf(yaml: string): Document[] {
  let template = 'chart';
  return yaml.split(/^(?=---\n# Source: )/m).flatMap((section) => {
    template = /^---\n# Source: (.+)/.exec(section)?.[1] ?? template;
    return documentsIn(section).map((text) => ({ path: outputPath(template), text }));
  });
}

/** The CRDs that come from the `crds/` of the chart and its subcharts. */
export function shippedCrdsIn(yaml: string, meter?: Meter): Json[] {
  return documentsOf(yaml)
    .flatMap(({ path, text }) => (isShippedCrdPath(path) ? [tryLoad(text, meter) ?? null] : []))
    .filter((object) => stringAt(object, 'kind') === 'CustomResourceDefinition');
}

function rewrite(
  documents: readonly Document[],
  meter: Meter | undefined,
  change: (objects: Json[]) => void,
): void {
  const objects = documents.map(({ text }) => tryLoad(text, meter) ?? null);
  change(objects);
  for (const [index, document] of documents.entries())
    if (objects[index]) document.text = `\n${plainYaml(objects[index])}`;
}

/** What `helm template` printed, as one file for each template. */
export function splitTemplates(yaml: string, options: OutputOptions): MemoryFile[] {
  const { dir, namespace, deployNamespace, variations, revision, plaintexts, meter } = options;
  const documents = withoutUnusedHooks(documentsOf(yaml), options.isUpgrade);
  for (const document of documents)
    document.text = withVariationsNoted(document.text, variations, revision, meter);
  if (deployNamespace)
    rewrite(documents, meter, (objects) => setNamespace(objects, namespace, deployNamespace));
  if (plaintexts?.size) {
    const secrets = spellingsOf(plaintexts);
    rewrite(documents, meter, (objects) => {
      for (const object of objects) if (holdsAny(object, secrets)) markDecrypted(object);
    });
  }
  const contents = new Map<string, string>();
  for (const { path, text } of documents) contents.set(path, `${contents.get(path) ?? ''}---${text}`);
  // Lines of the output are not those of the template, so errors name the file alone.
  return Array.from(contents, ([path, content]) => ({ path: childPath(dir, path), content, origin: path }));
}
