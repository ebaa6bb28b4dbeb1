import { objectAt, stringAt, type Json } from '../pkg/json/json.js';
import { stringifyJson } from '../pkg/json/text.js';
import type { Meter } from '../pkg/memory/meter.js';
import { dataWeight } from '../pkg/memory/weight.js';
import { loadYaml, type Loaded } from '../pkg/yaml/load.js';
import { contentStart, splitDocuments } from '../pkg/yaml/split.js';

/** The text of each document that is not empty. */
export function documentsIn(text: string): string[] {
  return Array.from(splitDocuments(text), (piece) => piece.text).filter((piece) => contentStart(piece));
}

/** Nothing for text that is not YAML. The parser will say what is wrong with it. Give a meter if the result is kept. */
export function tryLoad(document: string, meter?: Meter): Json | undefined {
  let loaded: Loaded;
  try {
    loaded = loadYaml(document);
  } catch {
    return undefined;
  }
  meter?.spend(dataWeight(loaded.size));
  return loaded.value;
}

/** YAML that every reader takes for the same value: JSON, with what YAML forbids in it escaped. */
export function plainYaml(value: Json): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `${stringifyJson(value, 2).replace(/[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g, escape)}\n`;
}

/** Whether any text in a value holds one of `secrets`. */
export function holdsAny(value: Json | undefined, secrets: readonly string[]): boolean {
  if (typeof value === 'string') return secrets.some((secret) => value.includes(secret));
  if (secrets.length === 0 || typeof value !== 'object' || value === null) return false;
  return Object.values(value).some((child) => holdsAny(child, secrets));
}

/** Tells the objects of one rendering apart. */
export function identityOf(object: Json | undefined): string {
  const { namespace, name } = objectAt(object, 'metadata') ?? {};
  return JSON.stringify([stringAt(object, 'apiVersion'), stringAt(object, 'kind'), namespace, name]);
}
