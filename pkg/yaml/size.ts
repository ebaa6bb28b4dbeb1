import type { Json } from '../json/json.js';
import { TextFault } from './fault.js';

/** What a value costs once every alias in it is written out. */
export interface Size {
  values: number;
  characters: number;
}

/** Far above what the API server takes in one object, since a List holds many. */
export const DOCUMENT_LIMITS = { characters: 16 * 2 ** 20, values: 1_000_000, depth: 250 } as const;

export function tooDeep(): TextFault {
  return new TextFault(
    `The document is nested deeper than the limit of ${DOCUMENT_LIMITS.depth} levels, or an alias refers to itself. Flatten it.`,
  );
}

export class TooLarge extends TextFault {
  constructor() {
    const { characters, values } = DOCUMENT_LIMITS;
    super(
      `The document, with any aliases expanded, is over the size limit of ${characters / 2 ** 20} MiB or ${values} values. ` +
        'Split it into several documents, or use fewer aliases.',
    );
  }
}

/** `JSON.parse` cannot be stopped, so a long text has its values and its depth counted first. */
export function checkJsonSize(text: string): void {
  if (text.length > DOCUMENT_LIMITS.characters) throw new TooLarge();
  if (text.length < DOCUMENT_LIMITS.values) return;
  let [values, depth, inString] = [0, 0, false];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === '\\' ? 1 : 0;
    else if (character === ',') values++;
    else if (character === ']' || character === '}') depth--;
    else if (character === '[' || character === '{') {
      if (++depth > DOCUMENT_LIMITS.depth) throw tooDeep();
      if (!']}'.includes(text.charAt(at + 1))) values++;
    }
    if (values > DOCUMENT_LIMITS.values) throw new TooLarge();
  }
}

/** Stops at the first limit, so that an alias bomb costs no more than a large document. */
export function measure(root: Json): Size {
  const size = { values: 0, characters: 0 };
  const visit = (value: Json | undefined, depth: number): void => {
    if (typeof value === 'string') size.characters += value.length;
    if (++size.values > DOCUMENT_LIMITS.values || size.characters > DOCUMENT_LIMITS.characters)
      throw new TooLarge();
    if (typeof value === 'number' && !Number.isFinite(value)) {
      throw new TextFault('A number is too large to be stored. Put it in quotes.');
    }
    if (typeof value !== 'object' || value === null) return;
    if (depth > DOCUMENT_LIMITS.depth) throw tooDeep();
    if (Array.isArray(value)) {
      for (const item of value) visit(item, depth + 1);
      return;
    }
    for (const key of Object.keys(value)) {
      size.characters += key.length;
      visit(value[key], depth + 1);
    }
  };
  visit(root, 1);
  return size;
}
