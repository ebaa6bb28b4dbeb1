import { TooLargeError } from '../../pkg/http/faults.js';
import type { Meter } from '../../pkg/memory/meter.js';
import type { Chart, ChartFile } from '../../pkg/snapshot/snapshot.js';
import { decompress, isTar, readTar, type ArchiveEntry } from '../archive.js';
import { DEFAULT_LIMITS, type SourceLimits } from '../limits.js';

const DEEPEST_SUBCHART = 10;

export type Entry = Pick<ArchiveEntry, 'path' | 'content' | 'type'>;

/** Every file of a chart, those in its packaged subcharts included. */
export async function* entriesOf(
  chart: Chart['content'],
  limits: SourceLimits,
  meter?: Meter,
): AsyncGenerator<Entry> {
  let size = 0;
  const unpack = async (archive: Uint8Array, depth: number): Promise<Entry[]> => {
    const tar = await decompress(Buffer.from(archive), limits.maxBytes, meter);
    size += tar.length;
    if (size > limits.maxBytes) throw new TooLargeError('The unpacked chart', limits.maxBytes);
    if (!isTar(tar) || depth > DEEPEST_SUBCHART)
      throw new Error('It is not a packaged chart. Make it with helm package.');
    return readTar(tar, limits, meter);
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

export const isLink = ({ type }: Entry): boolean => type.endsWith('link');

/** All that a chart can base a decision on: its template actions, such as `{{ now }}`, and its values. No comments. */
export async function logicOf(chart: Chart, meter?: Meter): Promise<{ actions: string; values: string }> {
  const [templates, values] = [[] as string[], [...chart.values]];
  for await (const { path, content } of entriesOf(chart.content, DEFAULT_LIMITS, meter)) {
    if (/(^|\/)templates\//.test(path)) templates.push(content.toString());
    else if (/(^|\/)values\.yaml$/.test(path)) values.push(content.toString());
  }
  const actions = [...templates, ...values]
    .flatMap((text) => text.split('{{').slice(1))
    .map((rest) => rest.split('}}', 1)[0] ?? '')
    .filter((action) => !/^-?\s*\/\*/.test(action));
  const lines = values
    .flatMap((text) => text.split('\n'))
    .filter((line) => !line.trimStart().startsWith('#'));
  return { actions: actions.join('\n'), values: lines.join('\n') };
}
