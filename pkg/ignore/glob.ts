// Git's wildcards. The package `ignore` 7.0 turns them into regular expressions that backtrack: seven `**/a/` in a
// row take it 1.5 s for one path, and a tenant writes both. Here the work is at most pattern times path.

/** Stands for any number of elements: `*` among bytes, and `**` among names. */
const ANY = Symbol('any');

type Sequence<Part> = readonly (Part | typeof ANY)[];
type NameGlob = Sequence<(byte: string) => boolean>;

/** A pattern for a whole path. Like Git it sees bytes, so give patterns and names with one character for each. */
export type Glob = Sequence<NameGlob>;

const CLASSES: ReadonlyMap<string, RegExp> = new Map(
  Object.entries({
    alnum: /[a-zA-Z0-9]/,
    alpha: /[a-zA-Z]/,
    blank: /[ \t]/,
    cntrl: /[^ -~\x80-\xff]/,
    digit: /\d/,
    graph: /[!-~]/,
    lower: /[a-z]/,
    print: /[ -~]/,
    punct: /[!-/:-@[-`{-~]/,
    space: /[ \t\n\r]/,
    upper: /[A-Z]/,
    xdigit: /[a-fA-F0-9]/,
  }),
);

/** Stars, a set in brackets, or one byte that may be escaped. A `]` that comes first is a member of its set. */
const TOKEN = /\*+|\[[!^]?\]?(?:\[:[^\]]{0,16}:\]|\\.|[^\]])*\]?|\\.|./gs;
const SET = /^\[(?<negation>[!^]?)(?<members>.*?)\]$/s;
const MEMBER = /\[:(?<name>[^\]]{0,16}):\]|(?<low>\\.|[^\\])(?:-(?<high>\\.|[^\\]))?|\\/gs;

/** Undefined if it is malformed, which to Git is a pattern that matches nothing. */
export function parseGlob(pattern: string): Glob | undefined {
  const names: string[][] = [[]];
  for (const [token] of pattern.matchAll(TOKEN)) {
    if (token === '/' || token === '\\/') names.push([]);
    else names.at(-1)?.push(token);
  }
  const glob: Glob[number][] = [];
  for (const tokens of names) {
    const isAnyDepth = tokens.length === 1 && tokens[0]?.startsWith('**');
    const parts = tokens.map(partOf);
    if (!parts.every((part) => part !== undefined)) return undefined;
    glob.push(isAnyDepth ? ANY : parts);
  }
  // `logs/**` is all that lies inside, and not `logs` itself.
  return glob.at(-1) === ANY ? [...glob, [ANY]] : glob;
}

function partOf(token: string): NameGlob[number] | undefined {
  if (token.startsWith('*')) return ANY;
  if (token.startsWith('[')) return setOf(token);
  if (token === '\\') return undefined;
  return token === '?' ? () => true : (byte) => byte === token.at(-1);
}

function setOf(token: string): ((byte: string) => boolean) | undefined {
  const { negation, members } = SET.exec(token)?.groups ?? {};
  // What closes a class, or is escaped, does not close the set.
  if (!members || [...token.slice(1).matchAll(/\[:[^\]]{0,16}:\]|\\.|./gs)].at(-1)?.[0] !== ']')
    return undefined;
  const tests: ((byte: string) => boolean)[] = [];
  for (const { groups: { name, low, high = low } = {} } of members.matchAll(MEMBER)) {
    const [named, from, to] = [CLASSES.get(name ?? ''), low?.at(-1), high?.at(-1)];
    if (named) tests.push((byte) => named.test(byte));
    else if (from && to) tests.push((byte) => byte === from || (from <= byte && byte <= to));
    else return undefined;
  }
  const verdicts = new Map<string, boolean>();
  return (byte) => {
    if (!verdicts.has(byte)) verdicts.set(byte, tests.some((test) => test(byte)) === !negation);
    return verdicts.get(byte) === true;
  };
}

/** `onStep` is called for each comparison, and may throw to put an end to them. */
export function matchesGlob(glob: Glob, names: readonly string[], onStep: () => void): boolean {
  const fitsName = (parts: NameGlob, name: string): boolean =>
    matches(parts, name, (fits, byte) => fits(byte), onStep);
  return matches(glob, names, fitsName, onStep);
}

/** After a mismatch only the latest wildcard takes one more element: it can absorb whatever an earlier one could. */
function matches<Part>(
  parts: Sequence<Part>,
  elements: ArrayLike<string>,
  fits: (part: Part, element: string) => boolean,
  onStep: () => void,
): boolean {
  let [next, wildcard, absorbedUpTo] = [0, -1, 0];
  for (let at = 0; at < elements.length;) {
    onStep();
    const part = parts[next];
    if (part === ANY) [wildcard, absorbedUpTo] = [next++, at];
    else if (part !== undefined && fits(part, elements[at] ?? '')) [next, at] = [next + 1, at + 1];
    else if (wildcard < 0) return false;
    else [next, at] = [wildcard + 1, ++absorbedUpTo];
  }
  while (parts[next] === ANY) next++;
  return next === parts.length;
}
