import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { layOut } from './graph-layout.js';

const id = (name: number) => ({ group: '', kind: 'ConfigMap', namespace: 'shop', name: String(name) });
const pairs = fc.array(fc.tuple(fc.nat(15), fc.nat(15)), { maxLength: 30 });
const layOutPairs = (all: [number, number][]) =>
  layOut(all.map(([a, b]) => ({ dependent: id(a), needs: id(b) })));

test('every object has a place of its own, even in a cycle', () => {
  const property = fc.property(pairs, (all) => {
    const nodes = layOutPairs(all);
    expect(new Set(nodes.map(({ column, row }) => `${column} ${row}`)).size).toBe(new Set(all.flat()).size);
    expect(nodes.filter(({ column, row }) => !(column >= 0 && row >= 0))).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('without a cycle, every object is to the right of what it needs', () => {
  const property = fc.property(pairs, (all) => {
    for (const node of layOutPairs(all.filter(([a, b]) => a > b)))
      for (const needed of node.needs) expect(node.column).toBeGreaterThan(needed.column);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
