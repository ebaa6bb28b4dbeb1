import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { CATALOGUE } from '../pkg/errors/catalogue/catalogue.js';
import { formatError } from '../pkg/errors/format.js';
import { isJsonObject } from '../pkg/json/json.js';
import { loadYaml } from '../pkg/yaml/load.js';
import { parseForAllClusters } from './all-clusters.js';
import { Linter } from './lint/linter.js';
import { Parser } from './parser.js';
import { parse, snapshotOf } from './test-support.js';

const SEED = 20261220;
const FILES = CATALOGUE.flatMap(({ example }) => Object.entries(example.files ?? {})).concat([
  [
    'cluster/crd.yaml',
    `{ apiVersion: apiextensions.k8s.io/v1, kind: CustomResourceDefinition, metadata: { name: widgets.example.com },
    spec: { group: example.com, names: { kind: Widget, plural: widgets }, versions: [{ name: v1, served: true, schema: { openAPIV3Schema:
      { type: object, required: [spec], properties: { spec: { type: array, enum: [[1]], items: { additionalProperties: true } } } } } }] } }`,
  ],
  [
    'cluster/widget.yaml',
    '{ apiVersion: example.com/v1, kind: Widget, metadata: { name: a }, spec: [{ a: 1 }] }',
  ],
]);
const MANIFESTS = FILES.filter(([path, text]) => path.endsWith('.yaml') && !text.includes('{{'));
const formats = fc.constantFrom(
  {},
  { format: 'hierarchy' },
  { format: 'unstructured' },
  { namespace: 'shop' },
);
const sources = (files) => fc.array(fc.constantFrom(...files), { minLength: 1, maxLength: 6 });

/** Either there are objects or an error says why not, and nothing is thrown. */
async function expectAnAnswer(files, options) {
  const { objects, errors } = await parse(files, options);
  expect(objects === undefined).toBe(errors.some(({ code }) => code !== 1021));
  await parseForAllClusters(snapshotOf(files), {
    ...options,
    linter: new Linter(),
    useApiResources: true,
    keepObjects: true,
  });
}

test('no damage to the text crashes the parser', async () => {
  const signs = fc.constantFrom(
    ...'[]{}:,-?&*!|>%@`"\'\\#\t\n\r\0 ',
    '<<: ',
    '\n---',
    '\n...',
    '&a ',
    '*a',
    '!!int ',
    '!<?> ',
    '__proto__',
    '\uFEFF',
  );
  const edits = fc.array(
    fc.tuple(fc.nat(), fc.nat(8), fc.oneof(signs, signs, fc.string({ unit: 'binary', maxLength: 3 }))),
    { maxLength: 5 },
  );
  const damage = (text, [at, length, inserted]) => {
    const start = at % (text.length + 1);
    return text.slice(0, start) + inserted + text.slice(start + length);
  };
  const property = fc.asyncProperty(
    sources(FILES),
    edits,
    formats,
    ([[path, text], ...others], changes, options) =>
      expectAnAnswer({ ...Object.fromEntries(others), [path]: changes.reduce(damage, text) }, options),
  );
  await fc.assert(property, { seed: SEED, numRuns: 500 });
});

test('no bytes crash the parser', async () => {
  const starts = fc.constantFrom([], [0xff, 0xfe], [0xfe, 0xff], [0x7b]);
  const property = fc.asyncProperty(starts, fc.uint8Array(), (start, rest) => {
    const bytes = Buffer.from([...start, ...rest]);
    return expectAnAnswer({ 'a.yaml': bytes, 'a.json': bytes, 'api-resources.txt': bytes }, {});
  });
  await fc.assert(property, { seed: SEED, numRuns: 200 });
});

test('no value in any field crashes the parser', async () => {
  const slotsOf = (value) =>
    isJsonObject(value) || Array.isArray(value)
      ? Object.keys(value).flatMap((key) => [[value, key], ...slotsOf(value[key])])
      : [];
  const values = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom(null, '', [], [null], {}, 'constructor', '__proto__'),
  );
  const property = fc.asyncProperty(
    sources(MANIFESTS),
    fc.nat(),
    values,
    formats,
    (files, choice, value, options) => {
      const loaded = [...MANIFESTS.slice(-2), ...files].map(([path, text]) => [path, loadYaml(text).value]);
      const slots = loaded.flatMap(([, root]) => slotsOf(root));
      const [holder, key] = slots[choice % slots.length];
      holder[key] = value;
      return expectAnAnswer(
        Object.fromEntries(loaded.map(([path, root]) => [path, JSON.stringify(root)])),
        options,
      );
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 500 });
});

const outcome = ({ objects, errors, warnings }) => ({
  objects,
  said: [...errors, ...warnings].map(formatError),
});

test('neither the order of the files nor an earlier commit changes the result', async () => {
  const parser = new Parser();
  const shuffled = sources(FILES).chain((chosen) => {
    const files = Object.entries(Object.fromEntries(chosen));
    return fc.tuple(fc.constant(files), fc.shuffledSubarray(files, { minLength: files.length }));
  });
  const property = fc.asyncProperty(shuffled, formats, async ([files, reordered], options) => {
    const fresh = await parse(Object.fromEntries(files), options);
    expect(outcome(await parser.parse(snapshotOf(Object.fromEntries(reordered)), options))).toEqual(
      outcome(fresh),
    );
  });
  await fc.assert(property, { seed: SEED, numRuns: 400 });
});
