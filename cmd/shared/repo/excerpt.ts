import { readFileSync, statSync } from 'node:fs';
import { LIMITS } from '../../../parser/limits.js';
import type { Excerpt } from '../../../pkg/errors/format.js';
import { decodeText } from '../../../pkg/yaml/encoding.js';

const WIDTH = 100;
/** Loose on purpose: the file may be too broken to parse, and a line held back costs little. */
const MAY_HOLD_SECRETS = /kind\W{0,9}secret|stringData|secretGenerator|\bsops["']?:/i;

/** Shows the line of a file on disk that an error points to, unless the file may hold a Secret. */
export function sourceLines(): Excerpt {
  const files = new Map<string, readonly string[]>();
  return ({ path, line, column = 1 }) => {
    if (line === undefined) return [];
    if (!files.has(path)) files.set(path, readLines(path));
    const text = files.get(path)?.[line - 1];
    if (!text) return [];
    const start = column > WIDTH ? column - WIDTH / 2 : 0;
    const shown = text.slice(start, start + WIDTH).replaceAll('\t', ' ');
    const gutter = ' '.repeat(String(line).length);
    return [`  ${line} | ${shown}`, `  ${gutter} | ${' '.repeat(column - 1 - start)}^`];
  };
}

function readLines(path: string): string[] {
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > LIMITS.fileBytes) return [];
    const text = decodeText(readFileSync(path));
    return MAY_HOLD_SECRETS.test(text) ? [] : text.split('\n');
  } catch {
    // The error itself says why the file cannot be read.
    return [];
  }
}
