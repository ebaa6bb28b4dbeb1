import { isJsonObject, setOwn, type Json, type JsonObject } from '../json/json.js';
import { positionAt, TextFault } from './fault.js';
import { DOCUMENT_LIMITS, tooLarge } from './size.js';

/** The part of js-yaml's loader that a listener sees. Its published types leave out `tag`. */
export interface LoaderState {
  readonly input: string;
  readonly position: number;
  readonly kind: string | null;
  tag?: string | null;
  result: Json;
}

export type Listener = (event: 'open' | 'close', state: LoaderState) => void;

/** The loader opens a node for each value, for its key, and once more to look ahead. */
const MOST_STEPS = 3 * DOCUMENT_LIMITS.values;
const MERGE_KEY = '\0<<';
const MERGE_TAG = 'tag:yaml.org,2002:merge';
/** What js-yaml makes of a map that stands where a key should. */
const MAP_AS_KEY = '[object Object]';

/** Whether the node that just closed is followed by a colon. */
export function isKey({ input, position }: LoaderState): boolean {
  let at = position;
  while (input[at] === ' ' || input[at] === '\t') at++;
  return input[at] === ':';
}

/**
 * Makes js-yaml read as Kubernetes does, where a schema cannot: keys are scalars, numbers are finite,
 * and a merge overrides the keys before it. It also bounds the work on one document.
 */
export function kubernetesDialect(): Listener {
  let steps = 0;
  let pendingMerges = 0;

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
        if ((steps += names.length + 1) > MOST_STEPS) throw tooLarge();
        for (const name of names) setOwn(map, name, source[name]);
      }
    }
  };

  return (event, state) => {
    if (event === 'open') {
      if (++steps > MOST_STEPS) throw tooLarge();
      return;
    }
    const { result } = state;
    if (typeof result === 'object') {
      if (isKey(state) || (state.kind === 'mapping' && result && Object.hasOwn(result, MAP_AS_KEY))) {
        fail(state, 'A key must be a string, a number or a boolean. Put it in quotes.');
      }
      if (pendingMerges > 0 && state.kind === 'mapping' && isJsonObject(result)) merge(result, state);
    } else if (result === '<<' && (state.tag === '?' || state.tag === MERGE_TAG) && isKey(state)) {
      pendingMerges++;
      state.tag = '?';
      state.result = `${MERGE_KEY}${state.position}`;
    } else if (typeof result === 'number' && !Number.isFinite(result)) {
      fail(state, 'Kubernetes cannot store .inf or .nan as a number. Put it in quotes.');
    }
  };
}

function fail({ input, position }: LoaderState, message: string): never {
  throw new TextFault(message, positionAt(input, Math.min(position, input.length - 2)));
}
