import { messageOf } from '../errors/knv-error.js';
import { positionAt, TextFault } from './fault.js';

const CONFLICT = /^(?:<{7}|>{7})(?: |$)/m;
/** A parser notices a fault some lines after its cause at most. */
const LINES_BACK = 3;
const LONGEST_LINE = 1000;

/** Everyday causes of syntax errors, and the sign of each on a line, outside quotes and comments. */
const CAUSES: readonly (readonly [RegExp, string])[] = [
  [
    /\{\{|\{%/,
    'The file holds an unrendered template ({{ }}). Render it first, list it in .synclineignore, ' +
      'or put the value in quotes if the braces are meant literally.',
  ],
  [/^```/, 'The file holds a Markdown code fence. Remove the lines of backticks.'],
  [
    /(?<=^ *|[:-])\u00A0/,
    'The line has a no-break space, as text copied from a web page may. Use a plain space.',
  ],
];

/** Names the everyday cause behind a syntax error, where the text shows one. */
export function diagnose(text: string, fault: TextFault): TextFault {
  if (!fault.position) return fault;
  const conflict = conflictIn(text);
  if (conflict) return conflict;
  const lines = text.split('\n', fault.position.line);
  for (let line = lines.length; line > 0 && line >= lines.length - LINES_BACK; line--) {
    const content = (lines[line - 1] ?? '').slice(0, LONGEST_LINE);
    for (const [sign, message] of CAUSES) {
      const at = content.search(sign);
      if (at >= 0 && !isQuotedOrComment(content.slice(0, at)))
        return new TextFault(message, { line, column: at + 1 });
    }
  }
  const [indentation] = /^ *\t/.exec(lines.at(-1) ?? '') ?? [];
  // JSON, which begins with a bracket, may be indented with tabs.
  if (indentation === undefined || /^\s*[{[]/.test(text)) return fault;
  const message = 'The line is indented with a tab, which YAML forbids. Indent with spaces.';
  return new TextFault(message, { line: lines.length, column: indentation.length });
}

export function conflictIn(text: string): TextFault | undefined {
  const marker = CONFLICT.exec(text);
  const message = 'The file holds merge conflict markers. Resolve the conflict and remove them.';
  return marker ? new TextFault(message, positionAt(text, marker.index)) : undefined;
}

function isQuotedOrComment(before: string): boolean {
  return /(?:^|\s)#/.test(before) || ['"', "'"].some((quote) => before.split(quote).length % 2 === 0);
}

/** A string or number is skipped whole; the group is the first thing that JSON has no place for. */
const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|true|false|null|([,:]\s*[\]},]|[^\s[\]{},:])/g;

/** `JSON.parse` quotes the text around a fault and often gives no position, so its message is not passed on. */
export function diagnoseJson(text: string, error: unknown): TextFault {
  const [, reason, offset] = /^([^"]*?)(?: in JSON)? at position (\d+)/.exec(messageOf(error)) ?? [];
  if (reason !== undefined) {
    const said = reason.charAt(0).toLowerCase() + reason.slice(1);
    return new TextFault(`The JSON is not valid: ${said}. Correct it.`, positionAt(text, Number(offset)));
  }
  for (const match of text.matchAll(JSON_TOKEN)) {
    if (match[1] === undefined) continue;
    return new TextFault(
      'The JSON is not valid: a value is expected here. JSON has no comments, trailing commas or single quotes.',
      positionAt(text, match.index),
    );
  }
  return new TextFault(
    'The JSON is not valid: it is blank, ends early or closes the wrong bracket. Correct it.',
    positionAt(text, text.trimEnd().length),
  );
}
