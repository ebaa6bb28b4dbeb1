import { Environment, EvaluationError, type ParseResult } from '@marcbachmann/cel-js';
import { messageOf } from '../errors/knv-error.js';
import { isJsonObject, type Json, type JsonObject } from '../json/json.js';
import { restrictionBrokenBy } from './restrictions.js';
import { TIME_LIMIT_MS, withinTimeLimit } from './time-limit.js';

const LONGEST_EXPRESSION = 2000;
const LIMITS = { maxAstNodes: 250, maxDepth: 32 };
const MOST_KEPT = 500;

export type Outcome =
  | { readonly is: 'true' | 'false' }
  /** `field` is a piece of the expression. */
  | { readonly is: 'missing'; readonly field: string }
  /** `cause` may quote a value of the object, which `code` never does. */
  | { readonly is: 'fault'; readonly code: string; readonly cause: string }
  | { readonly is: 'too-slow'; readonly limitMs: number };

const MISSING: ReadonlySet<string> = new Set(['no_such_key', 'unknown_variable', 'index_out_of_bounds']);

const environment = new Environment({
  unlistedVariablesAreDyn: true,
  homogeneousAggregateLiterals: false,
  enableOptionalTypes: true,
  limits: LIMITS,
});

// JSON writes 1.0 as 1, so a field may be an int one moment and a double the next.
const ARITHMETIC: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
};
for (const [operator, calculate] of Object.entries(ARITHMETIC)) {
  const mixed = (a: number | bigint, b: number | bigint): number => calculate(Number(a), Number(b));
  environment.registerOperator(`int ${operator} double: double`, mixed);
  environment.registerOperator(`double ${operator} int: double`, mixed);
}

/** Each expression's program, or why it has none. */
const programs = new Map<string, ParseResult | string>();

/** Why the text is no condition that can be evaluated, if it is not. */
export function faultIn(expression: string): string | undefined {
  const program = programOf(expression);
  return typeof program === 'string' ? program : undefined;
}

/** Evaluates a condition whose variables are the top-level fields of `object`. It never throws. */
export function evaluate(expression: string, object: JsonObject): Outcome {
  // Compiled outside the time limit, which could leave the library's shared tables half written.
  let program = programOf(expression);
  const outcome = withinTimeLimit(
    () => run(program, expression, object),
    () => {
      // A program keeps the state of its loops.
      programs.delete(expression);
      program = programOf(expression);
    },
  );
  return outcome ?? { is: 'too-slow', limitMs: TIME_LIMIT_MS };
}

function run(program: ParseResult | string, expression: string, object: JsonObject): Outcome {
  if (typeof program === 'string') return { is: 'fault', code: 'invalid_expression', cause: program };
  try {
    const value: unknown = program(celMap(object));
    if (typeof value === 'boolean') return { is: value ? 'true' : 'false' };
    return { is: 'fault', code: 'not_a_bool', cause: 'its value is neither true nor false' };
  } catch (error) {
    if (!(error instanceof EvaluationError))
      return { is: 'fault', code: 'evaluation_error', cause: messageOf(error) };
    const { code, summary, node } = error;
    return MISSING.has(code)
      ? { is: 'missing', field: expression.slice(node?.start, node?.end) }
      : { is: 'fault', code, cause: summary };
  }
}

function programOf(expression: string): ParseResult | string {
  if (expression.length > LONGEST_EXPRESSION) return `it is longer than ${LONGEST_EXPRESSION} characters`;
  const known = programs.get(expression);
  if (known !== undefined) return known;
  if (programs.size >= MOST_KEPT) programs.clear();
  const program = compile(expression);
  programs.set(expression, program);
  return program;
}

function compile(expression: string): ParseResult | string {
  if (expression.trim() === '') return 'it is empty';
  const { error, type = '' } = environment.check(expression);
  if (error) {
    const { summary = messageOf(error), range } = error as Partial<typeof error>;
    return range ? `${summary} (at character ${range.start + 1})` : summary;
  }
  if (type !== 'bool' && type !== 'dyn') return `its value is of type ${type}, and must be true or false`;
  const program = environment.parse(expression);
  return restrictionBrokenBy(program.ast) ?? program;
}

/** Whole numbers become ints, and null fields are left out, as Kubernetes treats them. */
function celValue(value: Json): unknown {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : value;
  if (Array.isArray(value)) return value.map(celValue);
  return isJsonObject(value) ? celMap(value) : value;
}

/** A Map, since the library would mistake a plain object's key `constructor` for its class. */
function celMap(object: JsonObject): Map<string, unknown> {
  const map = new Map<string, unknown>();
  for (const [key, value] of Object.entries(object))
    if (value !== undefined && value !== null) map.set(key, celValue(value));
  return map;
}
