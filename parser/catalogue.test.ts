import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { CATALOGUE, explanationOf } from '../pkg/errors/catalogue/catalogue.js';
import { shippedFile } from '../pkg/release/release.js';
import { parseForAllClusters } from './all-clusters.js';
import { Linter } from './lint/linter.js';
import { snapshotOf } from './test-support.js';

const WARNINGS = [1006, 1028, 1059, 1061, 1062, 1063];

test.each(CATALOGUE.filter(({ example }) => example.files))(
  'the example of KNV$code raises it alone',
  async ({ code, example }) => {
    const flags = Object.fromEntries((example.flags ?? []).map((flag) => flag.slice(2).split('=')));
    const { errors, warnings } = await parseForAllClusters(snapshotOf(example.files), {
      format: flags['source-format'] ?? 'hierarchy',
      namespace: flags.namespace,
      threshold: Number(flags.threshold ?? 0),
      useApiResources: true,
      toleratesUnknown: () => true,
      linter: new Linter(),
    });
    const codes = [errors, warnings].map((faults) => faults.map(({ error }) => error.code));
    expect(codes).toEqual(WARNINGS.includes(code) ? [[], [code]] : [[code], []]);
  },
);

test('every code that the product raises is explained, once', () => {
  const sources = ['cmd', 'reconciler', 'parser', 'applier', 'pkg'].flatMap((top) =>
    readdirSync(shippedFile(top), { recursive: true })
      .filter((name) => /(?<!\.test)\.ts$/.test(name))
      .map((name) => readFileSync(shippedFile(top, name), 'utf8')),
  );
  const raised = sources.flatMap(
    (text) => text.match(/(?<=(?:KnvError\(|\.reject\(|\.warn\(|code: )\s*)\d{4}\b/g) ?? [],
  );
  expect(raised).toContain('1029');
  expect(raised.filter((code) => !explanationOf(Number(code)))).toEqual([]);
  expect(new Set(CATALOGUE.map(({ code }) => code)).size).toBe(CATALOGUE.length);
});
