import { dump, FAILSAFE_SCHEMA, Type } from 'js-yaml';
import type { Json } from '../json/json.js';
import { resolvePlain } from './scalars.js';

/** Strings to us, which other readers take for numbers, dates, times or YAML's own signs. */
const RISKY =
  /^(?:[+-]?0[box]|\d{4}-\d\d?-\d\d?(?:$|[Tt ])|[+-]?[\d_]*(?:[.:][\d_:]*)?(?:e[+-]?\d+)?$|<<$|=$)/i;

const SCHEMA = FAILSAFE_SCHEMA.extend({
  implicit: [
    new Type('!plain', {
      kind: 'scalar',
      // A string that this resolves is written in quotes.
      resolve: (text: string) => resolvePlain(text) !== text || RISKY.test(text),
      predicate: (value: unknown) => value === null || ['boolean', 'number', 'bigint'].includes(typeof value),
      represent: String,
    }),
  ],
});

/** YAML with sorted keys, which kubectl reads back as the same value. */
export function dumpYaml(value: Json): string {
  return dump(value, {
    schema: SCHEMA,
    sortKeys: true,
    noRefs: true,
    noArrayIndent: true,
    lineWidth: -1,
    quotingType: '"',
  });
}
