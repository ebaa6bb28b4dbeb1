import type { KubeObject } from '../../pkg/api/object.js';
import { isLong } from '../../pkg/async/side-thread.js';
import type { Field } from '../../pkg/json/field.js';
import { parseJson, stringifyJson } from '../../pkg/json/text.js';
import { TextFault, type Position } from '../../pkg/yaml/fault.js';
import { finalBlockOf } from '../../pkg/yaml/final-block.js';
import { loadJson, loadYaml, type Loaded } from '../../pkg/yaml/load.js';
import { Outline } from '../../pkg/yaml/outline.js';
import { TooLarge, type Size } from '../../pkg/yaml/size.js';
import { contentStart } from '../../pkg/yaml/split.js';
import { LIMITS, OBJECT_TOO_LARGE } from '../limits.js';
import { Pacer } from '../pacer.js';
import { objectsIn, type Flaw } from './objects.js';
import { isCommentedSettings, resemblesObject } from './other-tools.js';

export type Syntax = 'yaml' | 'json';

export interface PlacedObject extends Position {
  readonly object: KubeObject;
  readonly within: Field;
  /** The path of a block of this object that runs to the end of the document. */
  readonly finalBlock?: readonly string[];
}

export interface PlacedFlaw extends Flaw {
  readonly position?: Position;
  readonly isWarning?: boolean;
  /** The file holds an object that reading it loses. */
  readonly losesObject?: boolean;
}

/** What one document holds. Positions count from the start of its own text, so it can move within a file. */
export interface Document extends Size {
  readonly objects: readonly PlacedObject[];
  readonly flaws: readonly PlacedFlaw[];
  readonly isUnreadable?: boolean;
  /** Nothing in it looks like an object, whole or broken. */
  readonly isForeign?: boolean;
}

const START: Position = { line: 1, column: 1 };
const NO_FLAWS: readonly PlacedFlaw[] = [];
/** Enough to show what is wrong with one List. */
const MOST_FLAWS = 100;

const LOST_VALUE =
  'This key repeats an earlier one in the same map, whose value is lost. Remove one of them.';
const LOST_OBJECT =
  'This key repeats an earlier one, and so does metadata: the object above is lost. Put a line of --- between the two.';

export function unreadable(error: unknown, start?: Position, values = 0): Document {
  if (!(error instanceof TextFault) || error instanceof TooLarge) throw error;
  const flaws = [{ code: 2001, message: error.message, position: error.position ?? start }];
  return { objects: [], flaws, values, characters: 0, isUnreadable: true };
}

interface DocumentText {
  readonly text: string;
  readonly syntax: Syntax;
  readonly isChartOutput: boolean;
  readonly isTenants?: boolean;
}

/** With each object as JSON text, which crosses between threads cheaply and can be parsed one at a time. */
type Packed = Omit<Document, 'objects'> & {
  readonly objects: readonly (Omit<PlacedObject, 'object'> & { readonly object: string })[];
};

/** Throws TooLarge, which is no cause to look further: each such document has cost as much as one may. */
export async function readDocument(input: DocumentText, pacer: Pacer): Promise<Document> {
  if (!isLong(input.text)) return interpret(input, pacer);
  const packed = await pacer.runJob(packDocument, input);
  if (!packed) throw new TooLarge();
  const objects = await pacer.collect(packed.objects, (placed) => ({
    ...placed,
    object: parseJson(placed.object) as KubeObject,
  }));
  return { ...packed, objects };
}

/** Undefined if it is too large. */
export async function packDocument(input: DocumentText): Promise<Packed | undefined> {
  try {
    const document = await interpret(input, new Pacer());
    const objects = document.objects.map((placed) => ({ ...placed, object: stringifyJson(placed.object) }));
    const oversized =
      input.isTenants && objects.find(({ object }) => Buffer.byteLength(object) > LIMITS.tenantObjectBytes);
    if (!oversized) return { ...document, objects };
    const { line, column } = oversized;
    const flaw = { code: 2001, message: OBJECT_TOO_LARGE, position: { line, column } };
    return { ...document, objects: [], flaws: [flaw] };
  } catch (error) {
    if (error instanceof TooLarge) return undefined;
    throw error;
  }
}

async function interpret({ text, syntax, isChartOutput }: DocumentText, pacer: Pacer): Promise<Document> {
  const start = contentStart(text) ?? START;
  const work = { values: 0 };
  let loaded: Loaded;
  try {
    loaded = syntax === 'json' ? loadJson(text) : loadYaml(text, work);
  } catch (error) {
    const document = unreadable(error, start, work.values);
    return { ...document, isForeign: syntax === 'json' && isCommentedSettings(text) };
  }

  let outline: Outline | undefined;
  const find = (field: Field): Position =>
    field.length === 0 ? start : ((outline ??= new Outline(text)).find(field) ?? start);
  const objects: PlacedObject[] = [];
  const flaws: PlacedFlaw[] = [];
  if (loaded.duplicateKey) {
    const losesObject = (text.match(/^metadata\s*:/gm)?.length ?? 0) > 1;
    const message = losesObject ? LOST_OBJECT : LOST_VALUE;
    flaws.push({ code: 2001, message, position: loaded.duplicateKey, isWarning: true, losesObject });
  }
  const place = (flaw: Flaw, within: Field): PlacedFlaw => ({
    ...flaw,
    position: find([...within, ...(flaw.field ?? [])]),
  });
  // Kept apart, so that many warnings cannot crowd out the error of an object that is lost.
  const warnings: PlacedFlaw[] = [];
  const block = syntax === 'yaml' ? finalBlockOf(text, loaded.value) : undefined;
  for (const found of objectsIn(loaded.value, isChartOutput)) {
    if (pacer.isDue()) await pacer.pause();
    if ('object' in found) {
      const { line, column } = find(found.within);
      const { object, within, warning } = found;
      if (warning && warnings.length < MOST_FLAWS)
        warnings.push({ ...place(warning, within), isWarning: true });
      const holdsBlock = block && within.every((step, index) => String(step) === block[index]);
      objects.push({
        object,
        within,
        line,
        column,
        ...(holdsBlock && { finalBlock: block.slice(within.length) }),
      });
    } else if (flaws.length < MOST_FLAWS) {
      flaws.push(place(found.flaw, found.within));
    }
  }
  flaws.push(...warnings);
  const { characters } = loaded.size;
  const values = Math.max(loaded.size.values, work.values);
  if (objects.length === 0 && !resemblesObject(loaded.value))
    return { objects: [], flaws, values, characters, isForeign: true };
  // A copy has no room to grow, which counts when it is kept for each of many thousand files.
  return { objects: objects.slice(), flaws: flaws.length > 0 ? flaws : NO_FLAWS, values, characters };
}
