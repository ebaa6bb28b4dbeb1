import { isJsonObject, setOwn, type Json, type JsonObject } from '../json/json.js';
import { positionAt, TextFault } from './fault.js';
import { DOCUMENT_LIMITS, TooLarge } from './size.js';

/** The part of js-yaml's loader that a listener sees. Its published types leave out `tag`. */
export interface LoaderState {
  readonly input: string;
  position: number;
  readonly kind: string | null;
  tag?: string | null;
  result: Json;
}

export type Listener = (event: 'open' | 'close', state: LoaderState) => void;

/** The values that have been read or merged, whether or not they end up in a result. */
export interface Work {
  values: number;
}

const MERGE_KEY = '\0<<';
const FLOAT_SPELLING = /^[^x]*[.e]/i;
const MERGE_TAG = 'tag:yaml.org,2002:merge';
/** What js-yaml makes of a map that stands where a key should. */
const MAP_AS_KEY = '[object Object]';

/** Whether the node that just closed is followed by a colon. */
export function isKey({ input, position }: LoaderState): boolean {
  let at = position;
  while (input[at] === ' ' || input[at] === '\t') at++;
  return input[at] === ':' && !beginsNextKey(input, at);
}

/** As in Ruby's `:name: value`. The loader has gone on to the next line by the time it closes a map or a null. */
function beginsNextKey(input: string, colon: number): boolean {
  let before = colon - 1;
  while (input[before] === ' ') before--;
  return input[before] === '\n' && /\S/.test(input.charAt(colon + 1));
}

/**
 * Makes js-yaml read as Kubernetes does, where a schema cannot: keys are scalars, numbers are finite,
 * and a merge overrides the keys before it. It also bounds the work on one document.
 */
export function kubernetesDialect(work: Work = { values: 0 }): Listener {
  let values = 0;
  let lastClosed: Json | undefined;
  let openedAt = 0;
  let pendingMerges = 0;

  const count = (more: number): void => {
    work.values += more;
    if ((values += more) > DOCUMENT_LIMITS.values) throw new TooLarge();
  };

  const merge = (map: JsonObject, state: LoaderState): void => {
    const entries = Object.entries(map);
    if (!entries.some(([key]) => key.startsWith(MERGE_KEY))) return;
    // JavaScript lists integer keys first, wherever they stood. They are taken to follow the merge.
    const integers = entries.filter(([key]) => /^\d+$/.test(key));
    for (const [key, value] of [...entries, ...integers]) {
      if (!key.startsWith(MERGE_KEY)) {
        setOwn(map, key, value);
        continue;
      }
      pendingMerges--;
      delete map[key];
      for (const source of Array.isArray(value) ? value.toReversed() : [value]) {
        if (!isJsonObject(source) || source === map)
          fail(state, '"<<" takes another map, or a list of maps.');
        const names = Object.keys(source);
        count(names.length + 1);
        for (const name of names) setOwn(map, name, source[name]);
      }
    }
  };

  return (event, state) => {
    if (event === 'open') {
      lastClosed = undefined;
      openedAt = state.position;
      return;
    }
    if (state.result === null) readLoneDash(state);
    const { result } = state;
    // The loader closes a value twice if it first took it for a key.
    if (result !== lastClosed && !isKey(state)) count(1);
    lastClosed = result;
    if (typeof result === 'object') {
      if (isKey(state) || (state.kind === 'mapping' && result && Object.hasOwn(result, MAP_AS_KEY))) {
        fail(state, 'A key must be a string, a number or a boolean. Put it in quotes.');
      }
      if (pendingMerges > 0 && state.kind === 'mapping' && isJsonObject(result)) merge(result, state);
      // The single pair of `[<<: *a]` is a map that the loader never closes.
      if (pendingMerges > 0 && state.kind === 'sequence' && Array.isArray(result))
        for (const item of result) if (isJsonObject(item)) merge(item, state);
    } else if (result === '<<' && (state.tag === '?' || state.tag === MERGE_TAG) && isKey(state)) {
      pendingMerges++;
      state.tag = '?';
      state.result = `${MERGE_KEY}${state.position}`;
    } else if (typeof result === 'number' && !Number.isFinite(result)) {
      fail(state, 'Kubernetes cannot store .inf or .nan as a number. Put it in quotes.');
    } else if (
      typeof result === 'number' &&
      isKey(state) &&
      FLOAT_SPELLING.test(state.input.slice(openedAt, state.position))
    ) {
      state.result = floatKey(result);
    }
  };
}

/** js-yaml finds no value in the last item of `[kubectl, apply, -f, -]`. */
function readLoneDash(state: LoaderState): void {
  const { input, position } = state;
  if (state.kind !== null || input[position] !== '-' || !/[,\]}]/.test(input.charAt(position + 1))) return;
  state.position++;
  state.result = '-';
}

/** As Go prints the shortest form of a 32-bit float, which is what Kubernetes makes of such a key. */
function floatKey(value: number): string {
  const single = Math.fround(value);
  let digits = 1;
  while (digits < 9 && Math.fround(Number(single.toPrecision(digits))) !== single) digits++;
  const shortest = Number(single.toPrecision(digits));
  const isPlain = shortest === 0 || (Math.abs(shortest) >= 1e-4 && Math.abs(shortest) < 1e6);
  return isPlain ? String(shortest) : shortest.toExponential().replace(/(?<=e[+-])\d$/, '0$&');
}

function fail({ input, position }: LoaderState, message: string): never {
  throw new TextFault(message, positionAt(input, Math.min(position, input.length - 2)));
}
