import type { Json } from '../json/json.js';

/** The path of the `|` or `>` block that runs to the very end of a document, if one does. */
export function finalBlockOf(text: string, value: Json): string[] | undefined {
  if (!/[|>]/.test(text)) return undefined;
  const lastLine = text.slice(text.trimEnd().lastIndexOf('\n') + 1).trimStart();
  const ending = lastLine.endsWith('\n') ? lastLine : `${lastLine}\n`;
  // Only a block can end in the document's own last line, line break and all.
  const find = (node: Json | undefined): string[] | undefined => {
    if (typeof node === 'string') return node.endsWith(ending) ? [] : undefined;
    if (typeof node !== 'object' || node === null) return undefined;
    for (const [key, inner] of Object.entries(node).reverse()) {
      const path = find(inner);
      if (path) return [key, ...path];
    }
    return undefined;
  };
  return find(value);
}
