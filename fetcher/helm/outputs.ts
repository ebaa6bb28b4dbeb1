import { posix } from 'node:path';
import type { MemoryFile } from '../../pkg/snapshot/memory.js';
import { documentsIn, plainYaml, tryLoad } from '../documents.js';
import { setNamespace } from './set-namespace.js';

/** A file that the parser would skip, or read as JSON, would silently lose or refuse its objects. */
function outputPath(template: string): string {
  const path = posix.normalize(`/${template}`).slice(1);
  return /\.ya?ml$/.test(path) ? path : `${path}.yaml`;
}

/** What `helm template` printed, as one file for each template. */
export function splitTemplates(
  yaml: string,
  namespaces: { namespace: string; deployNamespace?: string },
): MemoryFile[] {
  let template = 'chart';
  const documents = yaml.split(/^(?=---\n# Source: )/m).flatMap((section) => {
    template = /^---\n# Source: (.+)/.exec(section)?.[1] ?? template;
    return documentsIn(section).map((text) => ({ path: outputPath(template), text }));
  });
  if (namespaces.deployNamespace) {
    const values = documents.map(({ text }) => tryLoad(text) ?? null);
    setNamespace(values, namespaces.namespace, namespaces.deployNamespace);
    for (const [index, document] of documents.entries()) {
      if (values[index]) document.text = `\n${plainYaml(values[index])}`;
    }
  }
  const contents = new Map<string, string>();
  for (const { path, text } of documents) contents.set(path, `${contents.get(path) ?? ''}---${text}`);
  // Lines of the output are not those of the template, so errors name the file alone.
  return Array.from(contents, ([path, content]) => ({ path, content, origin: path }));
}
