import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { fileNames, serialize, stripped } from '../../cmd/shared/repo/hydrated.js';
import { parse } from '../../parser/test-support.js';
import { canonicalJson } from '../../pkg/json/text.js';
import { awkwardValue } from './awkward-values.js';

test.each(['yaml', 'json'])('what hydrate writes as %s parses to the same objects', async (format) => {
  const hydrate = async (files) => (await parse(files)).objects.map(({ object }) => stripped(object));
  const property = fc.asyncProperty(
    fc.array(awkwardValue, { minLength: 1, maxLength: 3 }),
    async (values) => {
      const objects = values.map((spec, index) => ({
        apiVersion: 'example.com/v1',
        kind: 'Widget',
        metadata: { name: `w${index}` },
        spec,
      }));
      const files = [...fileNames(objects, format)].map(([name, object]) => [
        name,
        serialize([object], format),
      ]);
      expect(canonicalJson(await hydrate(Object.fromEntries(files)))).toBe(canonicalJson(objects));
      expect(canonicalJson(await hydrate({ [`flat.${format}`]: serialize(objects, format) }))).toBe(
        canonicalJson(objects),
      );
    },
  );
  await fc.assert(property, { seed: 20261220, numRuns: 500 });
});
