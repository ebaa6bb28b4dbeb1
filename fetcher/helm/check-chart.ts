import { TooLargeError } from '../../pkg/http/faults.js';
import type { Chart, ChartFile } from '../../pkg/snapshot/snapshot.js';
import { decompress, isTar, readTar, type ArchiveEntry } from '../archive.js';
import { DEFAULT_LIMITS, type SourceLimits } from '../limits.js';

const DEEPEST_SUBCHART = 10;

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

type Entry = Pick<ArchiveEntry, 'path' | 'content' | 'type'>;

/** Every file of a chart, those in its packaged subcharts included. */
async function* entriesOf(chart: Chart['content'], limits: SourceLimits): AsyncGenerator<Entry> {
  let size = 0;
  const unpack = async (archive: Uint8Array, depth: number): Promise<Entry[]> => {
    const tar = await decompress(Buffer.from(archive), limits.maxBytes);
    size += tar.length;
    if (size > limits.maxBytes) throw new TooLargeError('The unpacked chart', limits.maxBytes);
    if (!isTar(tar) || depth > DEEPEST_SUBCHART)
      throw new Error('It is not a packaged chart. Make it with helm package.');
    return readTar(tar, limits);
  };
  async function* walk(entries: readonly Entry[], depth: number): AsyncGenerator<Entry> {
    for (const entry of entries) {
      if (/(^|\/)charts\/[^/._][^/]*\.tgz$/.test(entry.path) && !isLink(entry))
        yield* walk(await unpack(entry.content, depth + 1), depth + 1);
      else yield entry;
    }
  }
  const asEntry = ({ path, content }: ChartFile): Entry => ({
    path,
    content: Buffer.from(content),
    type: 'file',
  });
  yield* walk(chart instanceof Uint8Array ? await unpack(chart, 0) : chart.map(asEntry), 0);
}

const isLink = ({ type }: Entry): boolean => type.endsWith('link');

/** Refuses a chart that is too large or reaches outside itself, its subcharts included. */
export async function checkChart(chart: Chart['content'], limits: SourceLimits): Promise<void> {
  for await (const entry of entriesOf(chart, limits)) {
    if (isLink(entry) || refersToFile(entry))
      throw new Error(`${entry.path} reaches outside the chart. Put what it refers to in its place.`);
  }
}

/** The template actions in a chart and its values, such as `{{ now }}`, as one text. */
export async function actionsOf({ content, values }: Chart): Promise<string> {
  const texts = [...values];
  for await (const { path, content: bytes } of entriesOf(content, DEFAULT_LIMITS))
    if (/(^|\/)(templates\/|values\.yaml$)/.test(path)) texts.push(bytes.toString());
  const actions = texts
    .flatMap((text) => text.split('{{').slice(1))
    .map((rest) => rest.split('}}', 1)[0] ?? '');
  return actions.filter((action) => !/^-?\s*\/\*/.test(action)).join('\n');
}
