import { expect, test } from '@jest/globals';
import { findCycles } from './cycles.js';

test('only the members of a cycle are reported, not what leads to it', () => {
  const edges = { a: ['b'], b: ['c'], c: ['b', 'd'], d: [], e: ['e'] };
  expect(findCycles(Object.keys(edges), (node) => edges[node])).toEqual([['b', 'c'], ['e']]);
});

test('a chain longer than the call stack is no cycle', () => {
  expect(findCycles([0], (n) => (n < 50_000 ? [n + 1] : []))).toEqual([]);
});
