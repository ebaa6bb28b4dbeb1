import { createHash } from 'node:crypto';
import { digestJson } from '../../pkg/json/text.js';
import type { Chart, ChartFile } from '../../pkg/snapshot/snapshot.js';
import { tryLoad } from '../documents.js';

export const DEFAULT_RELEASE_NAME = 'release-name';

const READ_BY_HELM = /(^|\/)((templates|crds)\/|(Chart|values|requirements)\.yaml$|charts\/[^/]+\.tgz$)/;

/** A README, or the values of another cluster, is no part of a revision, unless a template can read it. */
function filesThatCount(files: readonly ChartFile[]): readonly ChartFile[] {
  const read = files.filter(({ path }) => READ_BY_HELM.test(path));
  return read.some(({ content }) => Buffer.from(content).includes('.Files')) ? files : read;
}

/** A digest of a chart and its values. Stored inventories hold it, so a change here would run every hook again. */
export function revisionOf({ content, values, ...settings }: Chart): string {
  const hash = createHash('sha256');
  if (content instanceof Uint8Array) hash.update(content);
  else
    for (const file of filesThatCount(content))
      hash.update(`${file.path} ${file.content.length} `).update(file.content);
  const { releaseName = DEFAULT_RELEASE_NAME, namespace, deployNamespace } = settings;
  // A comment in a values file is no change of values.
  const meanings = values.map((text) => tryLoad(text) ?? text.replace(/^\s*#.*/gm, '').trim());
  return digestJson([hash.digest('hex'), meanings, releaseName, deployNamespace ?? namespace]);
}
