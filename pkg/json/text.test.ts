import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { cloneJson } from './json.js';
import { formatPointer, parsePointer } from './pointer.js';
import { canonicalJson, digestJson, jsonEqual, parseJson, stringifyJson } from './text.js';

test('64-bit integers survive a round trip, and strings that look like them stay strings', () => {
  fc.assert(
    fc.property(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }), (n) => {
      const text = `{"n":${n},"s":":${n}","list":[${n},0.5]}`;
      expect(stringifyJson(parseJson(text))).toBe(text);
    }),
    { seed: 1 },
  );
});

test('canonical text ignores key order and absent values', () => {
  expect(canonicalJson({ b: [1, null], a: { z: 1n, y: undefined } })).toBe('{"a":{"z":1},"b":[1,null]}');
});

test('values are equal exactly when their canonical texts are', () => {
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom({}, [], { a: undefined }, { a: null }, { a: [1] }),
  );
  fc.assert(
    fc.property(value, value, (a, b) => {
      expect([jsonEqual(a, b), jsonEqual(a, cloneJson(a))]).toEqual([
        canonicalJson(a) === canonicalJson(b),
        true,
      ]);
    }),
    { seed: 2, numRuns: 500 },
  );
});

test('the digest is the start of the SHA-256 of the canonical text', () => {
  expect(digestJson({})).toBe('44136fa355b3678a1146ad16f7e8649e');
});

test('a clone keeps a key named __proto__', () => {
  expect(stringifyJson(cloneJson(parseJson('{"__proto__":{"a":1}}')))).toBe('{"__proto__":{"a":1}}');
});

test('pointers escape slashes and tildes', () => {
  expect(formatPointer(['a/b', '~1', 0])).toBe('/a~1b/~01/0');
  expect(parsePointer('/a~1b/~01/0')).toEqual(['a/b', '~1', '0']);
  expect(parsePointer('spec.replicas')).toBeUndefined();
});
