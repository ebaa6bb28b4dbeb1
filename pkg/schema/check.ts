// Not Ajv: loading it takes 60-110 ms before it compiles anything, more than all of vet on a small source.
import { describeField, type Field } from '../json/field.js';
import { isJsonObject, type Json, type JsonObject } from '../json/json.js';
import { jsonEqual, stringifyJson } from '../json/text.js';
import type { Definitions, Schema } from './schema.js';
import { didYouMean } from './suggest.js';

/** The message never quotes a value, which may be a Secret's. */
export interface Violation {
  readonly field: Field;
  readonly message: string;
}

export interface CheckOptions {
  readonly definitions?: Definitions;
  /** What counts: wrong types alone, as when Go decodes into a struct; unknown fields too; or, by default, all. */
  readonly upTo?: 'types' | 'names';
  /** Where the value is within its object. */
  readonly at?: Field;
}

/** Enough to show what is wrong with one object. */
const MOST_VIOLATIONS = 20;
const ENVELOPE: ReadonlySet<string> = new Set(['apiVersion', 'kind', 'metadata']);
const TYPE_NAMES: Readonly<Record<string, string>> = {
  string: 'a string',
  boolean: 'a boolean',
  integer: 'an integer',
  number: 'a number',
  array: 'a list',
  object: 'a map',
  'int-or-string': 'an integer or a string',
  quantity: 'a quantity such as 500m or 2Gi',
};
const QUANTITY = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[KMGTPE]i|[numkMGTPE]|[eE][+-]?\d+)?$/;

export function checkSchema(
  value: Json | undefined,
  schema: Schema,
  options: CheckOptions = {},
): Violation[] {
  const checker = new Checker(options);
  checker.check(value, schema);
  return checker.violations;
}

class Checker {
  readonly violations: Violation[] = [];
  private readonly path: (string | number)[];

  constructor(private readonly options: CheckOptions) {
    this.path = [...(options.at ?? [])];
  }

  check(value: Json | undefined, given: Schema | null | undefined): void {
    // The API server reads null as a field left out.
    if (value === null || value === undefined || this.violations.length >= MOST_VIOLATIONS) return;
    const schema = given?.$ref ? this.options.definitions?.[given.$ref] : given;
    if (!schema) return;
    const type = schema['x-kubernetes-int-or-string'] ? 'int-or-string' : schema.type;
    if (type && !hasType(value, type)) {
      this.report(wrongType(value, type));
      return;
    }
    if (Array.isArray(value)) value.forEach((item, index) => this.checkChild(index, item, schema.items));
    else if (isJsonObject(value)) this.checkFields(value, schema);
    const fault = this.options.upTo ? undefined : valueFault(value, schema);
    if (fault) this.report(fault);
  }

  private checkFields(object: JsonObject, schema: Schema): void {
    const { properties, additionalProperties: others } = schema;
    for (const key of Object.keys(object)) {
      if (properties && Object.hasOwn(properties, key)) this.checkChild(key, object[key], properties[key]);
      else if (others && others !== true) this.checkChild(key, object[key], others);
      else if (this.options.upTo !== 'types' && !allowsUnknown(schema, key)) {
        if (this.violations.length >= MOST_VIOLATIONS) return;
        const hint = didYouMean(key, Object.keys(properties ?? {}));
        this.report(`is not a known field.${hint || ' Remove it, or check its indentation.'}`, key);
      }
    }
    if (this.options.upTo) return;
    for (const key of schema.required ?? []) {
      if (object[key] !== undefined || properties?.[key]?.default !== undefined) continue;
      // A misspelt field is one fault, not two.
      const hint = ` Did you mean "${key}"?`;
      if (!this.violations.some(({ message }) => message.endsWith(hint)))
        this.report('is required. Add it.', key);
    }
  }

  private checkChild(
    step: string | number,
    value: Json | undefined,
    schema: Schema | null | undefined,
  ): void {
    this.path.push(step);
    this.check(value, schema);
    this.path.pop();
  }

  private report(predicate: string, ...steps: string[]): void {
    const field = [...this.path, ...steps];
    this.violations.push({ field, message: `${describeField(field)} ${predicate}` });
  }
}

function allowsUnknown(schema: Schema, key: string): boolean {
  return (
    schema.additionalProperties === true ||
    schema['x-kubernetes-preserve-unknown-fields'] === true ||
    (schema['x-kubernetes-embedded-resource'] === true && ENVELOPE.has(key)) ||
    !schema.properties
  );
}

function typeOf(value: Json): string {
  if (typeof value === 'bigint' || Number.isInteger(value)) return 'integer';
  return Array.isArray(value) ? 'array' : typeof value;
}

function hasType(value: Json, type: string): boolean {
  const actual = typeOf(value);
  if (actual === type) return true;
  switch (type) {
    case 'number':
      return actual === 'integer';
    case 'int-or-string':
      return actual === 'integer' || actual === 'string';
    case 'quantity':
      return typeof value === 'string' ? QUANTITY.test(value.trim()) : hasType(value, 'number');
    default:
      return !Object.hasOwn(TYPE_NAMES, type);
  }
}

function wrongType(value: Json, type: string): string {
  const expected = `must be ${TYPE_NAMES[type] ?? type}`;
  if (type === 'quantity') return `${expected}.`;
  const advice = type === 'string' && typeof value !== 'object' ? ' Put it in quotes.' : '';
  return `${expected}, not ${TYPE_NAMES[typeOf(value)] ?? 'null'}.${advice}`;
}

function valueFault(value: Json, schema: Schema): string | undefined {
  // Go reads an empty string as a field left out.
  if (value !== '' && schema.enum?.length && !schema.enum.some((allowed) => jsonEqual(allowed, value))) {
    const words = schema.enum.filter((allowed) => typeof allowed === 'string');
    const hint = typeof value === 'string' ? didYouMean(value, words) : '';
    return `must be one of ${schema.enum.map((allowed) => stringifyJson(allowed)).join(', ')}.${hint}`;
  }
  if (typeof value === 'number') return rangeFault(value, schema.minimum, schema.maximum, 'be', '');
  if (Array.isArray(value))
    return rangeFault(value.length, schema.minItems, schema.maxItems, 'have', ' items');
  if (typeof value !== 'string') return undefined;
  if (schema.format === 'byte' && !isBase64(value)) return 'must be encoded in base64.';
  if (!schema.minLength && !schema.maxLength) return undefined;
  return rangeFault(Array.from(value).length, schema.minLength, schema.maxLength, 'have', ' characters');
}

function isBase64(text: string): boolean {
  const digits = text.replace(/[\r\n]/g, '');
  return digits.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(digits);
}

type Bound = number | null | undefined;

function rangeFault(
  amount: number,
  least: Bound,
  most: Bound,
  verb: string,
  unit: string,
): string | undefined {
  if (typeof least === 'number' && amount < least) return `must ${verb} at least ${least}${unit}.`;
  if (typeof most === 'number' && amount > most) return `must ${verb} at most ${most}${unit}.`;
  return undefined;
}
