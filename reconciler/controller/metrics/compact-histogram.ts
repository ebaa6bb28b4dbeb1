import type { Metric, Registry } from 'prom-client';
import type { StringMap } from '../../../pkg/api/object.js';

interface Options {
  readonly name: string;
  readonly help: string;
  readonly labelNames: readonly string[];
  readonly buckets: readonly number[];
  readonly registers: readonly Registry[];
}

interface Series {
  readonly labels: StringMap;
  /** For each bucket, the values up to its bound. */
  readonly counts: number[];
  count: number;
  sum: number;
}

/** A histogram for series by the thousand. Each of prom-client's own takes about 4 KiB. */
export class CompactHistogram {
  readonly name: string;
  private readonly series = new Map<string, Series>();

  constructor(private readonly options: Options) {
    this.name = options.name;
    // A registry asks a metric only for its name and for `get`.
    for (const registry of options.registers) registry.registerMetric(this as unknown as Metric);
  }

  observe(labels: StringMap, value: number): void {
    const { buckets } = this.options;
    const key = this.keyOf(labels);
    const series = this.series.get(key) ?? { labels, counts: buckets.map(() => 0), count: 0, sum: 0 };
    this.series.set(key, series);
    series.count++;
    series.sum += value;
    for (const [index, bound] of buckets.entries())
      if (value <= bound) series.counts[index] = (series.counts[index] ?? 0) + 1;
  }

  remove(labels: StringMap): void {
    this.series.delete(this.keyOf(labels));
  }

  get(): object {
    const { name, help, buckets } = this.options;
    const values = [...this.series.values()].flatMap(({ labels, counts, count, sum }) => [
      ...[...buckets, '+Inf'].map((le, index) => ({
        metricName: `${name}_bucket`,
        labels: { le },
        sharedLabels: labels,
        value: counts[index] ?? count,
      })),
      { metricName: `${name}_sum`, labels, value: sum },
      { metricName: `${name}_count`, labels, value: count },
    ]);
    return { name, help, type: 'histogram', values };
  }

  private keyOf(labels: StringMap): string {
    return this.options.labelNames.map((name) => labels[name]).join('\n');
  }
}
