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

export function tooLarge(): TextFault {
  const { characters, values } = DOCUMENT_LIMITS;
  return new TextFault(
    `The document, with any aliases expanded, is over the size limit of ${characters / 2 ** 20} MiB or ${values} values. ` +
      'Split it into several documents, or use fewer aliases.',
  );
}

/** Stops at the first limit, so that an alias bomb costs no more than a large document. */
export function measure(root: Json): Size {
  const size = { values: 0, characters: 0 };
  const visit = (value: Json | undefined, depth: number): void => {
    if (typeof value === 'string') size.characters += value.length;
    if (++size.values > DOCUMENT_LIMITS.values || size.characters > DOCUMENT_LIMITS.characters)
      throw tooLarge();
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
