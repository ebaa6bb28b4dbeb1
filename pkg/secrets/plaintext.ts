import { isJsonObject, objectAt, type Json } from '../json/json.js';

/** Marks an object that holds decrypted values, so that whatever shows objects masks it like a Secret. */
export const DECRYPTED_ANNOTATION = 'syncline/decrypted';

/** Shorter text gives away too little, and turns up everywhere. */
const SHORTEST_SECRET = 4;

/** Kustomize ends one of its errors with whole objects, in which a decrypted file may be encoded. */
const OBJECT_DUMP = /\s*\*{4} Too many possible[^]*/;
/** With the lines that it is wrapped onto. */
const LONG_BASE64 = /[A-Za-z0-9+/]{60,}(?:\n\s*[A-Za-z0-9+/]+(?==*$))*=*/gm;

/** Does nothing to a value that is no Kubernetes object. */
export function markDecrypted(value: Json): void {
  if (!isJsonObject(value) || typeof value.kind !== 'string') return;
  if (Array.isArray(value.items)) value.items.forEach(markDecrypted);
  const metadata = objectAt(value, 'metadata');
  if (metadata)
    metadata.annotations = { ...objectAt(metadata, 'annotations'), [DECRYPTED_ANNOTATION]: 'true' };
}

/** The ways in which tools write a value: whole, line by line, quoted or in base64. The longest come first. */
export function spellingsOf(plaintexts: Iterable<string> = []): string[] {
  const spellings = [...plaintexts]
    .filter((text) => text.length >= SHORTEST_SECRET)
    .flatMap((text) => [
      text,
      JSON.stringify(text).slice(1, -1),
      Buffer.from(text).toString('base64'),
      ...text.split('\n').map((line) => line.trim()),
    ]);
  return [...new Set(spellings)]
    .filter(({ length }) => length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length);
}

/** Text without the decrypted values in it. */
export function conceal(text: string, plaintexts?: ReadonlySet<string>): string {
  if (!plaintexts?.size) return text;
  // Go's YAML library quotes the start of a value that it cannot use.
  const unquoted = text
    .replace(/`[^`\n]*\.\.\.`/g, '`***`')
    .replace(OBJECT_DUMP, '')
    .replace(LONG_BASE64, '***');
  return spellingsOf(plaintexts).reduce((rest, spelling) => rest.replaceAll(spelling, '***'), unquoted);
}
