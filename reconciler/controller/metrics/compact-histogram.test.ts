import { expect, test } from '@jest/globals';
import { Histogram, Registry } from 'prom-client';
import { CompactHistogram } from './compact-histogram.js';

test("it is served exactly as prom-client's histogram is", async () => {
  const [ours, theirs] = [CompactHistogram, Histogram].map((Kind) => {
    const registry = new Registry();
    const histogram = new Kind({
      name: 'seconds',
      help: 'How long.',
      labelNames: ['sync', 'status'],
      buckets: [0.5, 1, 300],
      registers: [registry],
    });
    for (const sync of ['a', 'gone', 'quo"ted'])
      for (const value of [0, 0.5, 0.75, 300, 301]) histogram.observe({ sync, status: '' }, value);
    histogram.remove({ status: '', sync: 'gone' });
    return registry.metrics();
  });
  expect(await ours).toBe(await theirs);
});
