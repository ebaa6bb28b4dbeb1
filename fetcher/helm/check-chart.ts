import { TooLargeError } from '../../pkg/http/faults.js';
import { decompress, isTar, readTar, type ArchiveEntry } from '../archive.js';
import type { SourceLimits } from '../limits.js';

const DEEPEST_SUBCHART = 10;

/** Helm reads what a schema refers to. Without an `$id` to start from, a relative reference is a local file. */
function refersToFile({ path, content }: ArchiveEntry): boolean {
  if (!path.endsWith('/values.schema.json')) return false;
  const ids: string[] = [];
  const targets: string[] = [];
  try {
    JSON.parse(content.toString(), (key, value: unknown) => {
      if (typeof value === 'string' && /^\$(id|schema|ref|\w+Ref)$/.test(key)) {
        (key === '$id' ? ids : targets).push(value);
      }
      return value;
    });
  } catch {
    // Helm will say what is wrong with it.
    return false;
  }
  const hasBase = ids.some((id) => /^https?:/i.test(id));
  const isRelative = (target: string): boolean => !/^(#|$|[a-z]+:)/i.test(target) && !ids.includes(target);
  return [...ids, ...targets].some((link) => /^file:/i.test(link)) || (!hasBase && targets.some(isRelative));
}

/** Refuses a packaged chart that is too large or reaches outside itself, its subcharts included. */
export async function checkChart(archive: Buffer, limits: SourceLimits): Promise<void> {
  const pending = [{ archive, depth: 0 }];
  let size = 0;
  for (const { archive: packed, depth } of pending) {
    const tar = await decompress(packed, limits.maxBytes);
    size += tar.length;
    if (size > limits.maxBytes) throw new TooLargeError('The unpacked chart', limits.maxBytes);
    if (!isTar(tar) || depth > DEEPEST_SUBCHART)
      throw new Error('It is not a packaged chart. Make it with helm package.');
    for (const entry of await readTar(tar, limits)) {
      if (entry.type.endsWith('link') || refersToFile(entry)) {
        throw new Error(`${entry.path} reaches outside the chart. Put what it refers to in its place.`);
      }
      if (/\/charts\/[^/._][^/]*\.tgz$/.test(entry.path))
        pending.push({ archive: entry.content, depth: depth + 1 });
    }
  }
}
