import { load, YAMLException } from 'js-yaml';
import type { Json } from '../json/json.js';
import { parseJson, stringifyJson } from '../json/text.js';
import { kubernetesDialect, type Listener, type Work } from './dialect.js';
import { conflictIn, diagnose, diagnoseJson } from './diagnose.js';
import { positionAt, TextFault, type Position } from './fault.js';
import { KUBERNETES_SCHEMA } from './scalars.js';
import { checkJsonSize, DOCUMENT_LIMITS, measure, tooDeep, TooLarge, type Size } from './size.js';

export interface Loaded {
  readonly value: Json;
  readonly size: Size;
  /** The first key that repeats another. The later one wins. */
  readonly duplicateKey?: Position;
}

/** Reads one YAML document as Kubernetes does. Throws a TextFault. */
export function loadYaml(text: string, work?: Work): Loaded {
  if (text.length > DOCUMENT_LIMITS.characters) throw new TooLarge();
  try {
    const { value, duplicateKey } = loadLeniently(text, work);
    // A marker just before `---` is a valid document: one string.
    const conflict = typeof value === 'string' ? conflictIn(text) : undefined;
    if (conflict) throw conflict;
    const size = measure(value);
    // The copy shares nothing between aliases, and its strings are not slices that keep the text alive.
    return { value: parseJson(stringifyJson(value)), size, duplicateKey };
  } catch (error) {
    throw diagnose(text, asFault(text, error));
  }
}

/** Reads a JSON file under the same limits. Throws a TextFault. */
export function loadJson(text: string): Loaded {
  checkJsonSize(text);
  let value: Json;
  try {
    value = parseJson(text);
  } catch (error) {
    throw diagnose(text, diagnoseJson(text, error));
  }
  return { value, size: measure(value) };
}

export function runLoader(text: string, listener: Listener, allowDuplicates: boolean): Json {
  const options = {
    schema: KUBERNETES_SCHEMA,
    json: allowDuplicates,
    listener,
    // The loader's depth runs a little ahead of the value's, which `measure` checks exactly.
    maxDepth: DOCUMENT_LIMITS.depth + 10,
  };
  return (load(text, options) ?? null) as Json;
}

/** Most documents load at the first try. The two things that only Kubernetes allows each cost another. */
function loadLeniently(text: string, work?: Work): Omit<Loaded, 'size'> {
  let duplicateKey: Position | undefined;
  let hasEscapedQuote = false;
  while (true) {
    try {
      const loader = hasEscapedQuote ? loadWithEscapedQuotes : runLoader;
      return { value: loader(text, kubernetesDialect(work), duplicateKey !== undefined), duplicateKey };
    } catch (error) {
      if (!(error instanceof YAMLException)) throw error;
      if (error.reason === 'duplicated mapping key' && !duplicateKey) duplicateKey = positionOf(text, error);
      else if (error.reason === 'unknown escape sequence' && !hasEscapedQuote) hasEscapedQuote = true;
      else throw error;
    }
  }
}

/**
 * js-yaml lacks the escape `\'`. Each one crosses the loader as the escape `\_` and a private-use mark,
 * which comes out as a no-break space within double quotes and as written anywhere else.
 */
function loadWithEscapedQuotes(text: string, listener: Listener, allowDuplicates: boolean): Json {
  const restore: Listener = (event, state) => {
    if (event === 'close' && state.kind === 'scalar' && typeof state.result === 'string') {
      state.result = state.result.replace(/[_\u00A0]\uF8F0/g, '');
    }
    listener(event, state);
  };
  return runLoader(text.replaceAll("\\'", "\\_\uF8F0'"), restore, allowDuplicates);
}

function positionOf(text: string, { mark }: YAMLException): Position {
  return positionAt(text, Math.min(mark.position, text.trimEnd().length));
}

function asFault(text: string, error: unknown): TextFault {
  if (error instanceof TextFault) return error;
  if (!(error instanceof YAMLException)) throw error;
  if (error.reason.startsWith('nesting exceeded')) return tooDeep();
  // Some reasons go on to quote the text, as when a password without quotes begins with * or !.
  const [reason = ''] = error.reason.split(/ "|: | !</);
  const advice = /alias|tag/.test(reason)
    ? 'If a value begins with * or !, put it in quotes.'
    : 'Correct it.';
  const position = 'mark' in error && (error.mark as unknown) ? positionOf(text, error) : undefined;
  return new TextFault(`The YAML is not valid: ${reason}. ${advice}`, position);
}
