import { isJsonObject, ownValue, setOwn, valueAt, type Json } from '../../pkg/json/json.js';

/** A value that a path selects, and the means to replace it. */
export interface Match {
  readonly value: Json;
  readonly path: readonly string[];
  replace(value: Json): void;
}

const QUOTED = String.raw`'[^']*'|"[^"]*"`;

/**
 * The part of JSONPath that can single out a value: `.key`, `['key']`, `[0]`, `*` and `[?(@.key == 'x')]`.
 * The JSONPath libraries evaluate filters as scripts, which a tenant's annotation must never reach.
 */
const STEP = new RegExp(
  String.raw`^(?:\.([^.[\]]+)|\.?\[\s*(?:(${QUOTED}|-?\d+|\*)|\?\(\s*@((?:\.[^.\s=!]+)+)\s*([=!])=\s*(${QUOTED}|[^\s)]+)\s*\))\s*\])`,
);

/** Undefined if the expression is not understood. */
export function select(root: Json, expression: string): Match[] | undefined {
  let rest = expression.trim().replace(/^\$/, '');
  if (/^[^.[]/.test(rest)) rest = `.${rest}`;
  if (rest === '') return undefined;
  let matches: Match[] = [{ value: root, path: [], replace: () => undefined }];
  while (rest !== '') {
    const [text, dotted, bracketed, field, comparison, operand] = STEP.exec(rest) ?? [];
    if (text === undefined) return undefined;
    rest = rest.slice(text.length);
    const name = dotted ?? bracketed;
    matches = matches.flatMap((match) => {
      if (name === '*') return childrenOf(match);
      if (name !== undefined) return childOf(match, unquoted(name));
      const holds = ({ value }: Match): boolean =>
        scalarText(valueAt(value, ...(field ?? '').split('.').slice(1))) === unquoted(operand ?? '');
      return childrenOf(match).filter((child) => holds(child) === (comparison === '='));
    });
  }
  return matches;
}

function childOf({ value: parent, path }: Match, key: string): Match[] {
  if (Array.isArray(parent) && /^-?\d+$/.test(key)) {
    const index = Number(key) < 0 ? parent.length + Number(key) : Number(key);
    const value = parent[index];
    return value === undefined
      ? []
      : [{ value, path: [...path, String(index)], replace: (next) => (parent[index] = next) }];
  }
  if (!isJsonObject(parent)) return [];
  const value = ownValue(parent, key);
  return value === undefined
    ? []
    : [{ value, path: [...path, key], replace: (next) => setOwn(parent, key, next) }];
}

function childrenOf(match: Match): Match[] {
  const { value } = match;
  return typeof value === 'object' && value !== null
    ? Object.keys(value).flatMap((key) => childOf(match, key))
    : [];
}

function unquoted(text: string): string {
  return /^['"]/.test(text) ? text.slice(1, -1) : text;
}

function scalarText(value: Json | undefined): string | undefined {
  return value === undefined || typeof value === 'object' ? undefined : String(value);
}
