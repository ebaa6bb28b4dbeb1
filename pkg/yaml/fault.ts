/** Lines and columns start at 1. */
export interface Position {
  readonly line: number;
  readonly column: number;
}

/** Text that cannot be read. The message never quotes the text, which may be a Secret's. */
export class TextFault extends Error {
  constructor(
    message: string,
    readonly position?: Position,
  ) {
    super(message);
  }
}

export function countLineBreaks(text: string, from: number, to: number): number {
  let count = 0;
  for (let at = text.indexOf('\n', from); at >= 0 && at < to; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

export function positionAt(text: string, offset: number): Position {
  const lineStart = offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;
  return { line: countLineBreaks(text, 0, offset) + 1, column: offset - lineStart + 1 };
}
