import { countLineBreaks, positionAt, type Position } from './fault.js';

/** The text between two document markers. `line` and `column` are where it begins in the file. */
export interface Piece extends Position {
  readonly text: string;
  /** Set if a marker follows it, and not the end of the file. */
  readonly endsAtMarker?: true;
}

const MARKER = /(?:^|\n)(?:---|\.\.\.(?=\s|$))/g;
const MARKER_LENGTH = 3;
/** Anything but blanks, comments and directives. */
const CONTENT = /(?:^|\n)(?!%)[^\S\n]*[^\s#]/;

/** Cuts at every `---` that begins a line, whatever follows it, as Config Sync does, and at `...`. */
export function* splitDocuments(text: string): Generator<Piece> {
  let [start, line] = [0, 1];
  for (const match of text.matchAll(MARKER)) {
    const end = match.index + match[0].length - MARKER_LENGTH;
    yield {
      text: text.slice(start, end),
      line,
      column: start === 0 ? 1 : MARKER_LENGTH + 1,
      endsAtMarker: true,
    };
    line += countLineBreaks(text, start, end);
    start = end + MARKER_LENGTH;
  }
  yield { text: text.slice(start), line, column: start === 0 ? 1 : MARKER_LENGTH + 1 };
}

/** Where a piece's document begins; undefined if the piece holds none. */
export function contentStart(text: string): Position | undefined {
  const match = CONTENT.exec(text);
  return match ? positionAt(text, match.index + match[0].length - 1) : undefined;
}

/** Turns a position within the piece that begins at `start` into one within the file. */
export function inFile(start: Position, { line, column }: Position): Position {
  return { line: start.line + line - 1, column: line === 1 ? start.column + column - 1 : column };
}
