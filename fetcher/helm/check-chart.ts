import type { Meter } from '../../pkg/memory/meter.js';
import type { Chart } from '../../pkg/snapshot/snapshot.js';
import { type SourceLimits } from '../limits.js';
import { entriesOf, isLink, type Entry } from './chart-contents.js';

/** Helm reads what a schema refers to. Without an `$id` to start from, a relative reference is a local file. */
function refersToFile({ path, content }: Entry): boolean {
  if (!`/${path}`.endsWith('/values.schema.json')) return false;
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

/** Refuses a chart that is too large or reaches outside itself, its subcharts included. */
export async function checkChart(
  chart: Chart['content'],
  limits: SourceLimits,
  meter?: Meter,
): Promise<void> {
  for await (const entry of entriesOf(chart, limits, meter)) {
    if (isLink(entry) || refersToFile(entry))
      throw new Error(`${entry.path} reaches outside the chart. Put what it refers to in its place.`);
  }
}
