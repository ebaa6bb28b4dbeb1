// What a server says of a refusal, made fit for an error message.
import type { IncomingHttpHeaders } from 'node:http';
import { unescape } from 'node:querystring';
import { constants, gunzipSync } from 'node:zlib';
import { objectsAt, stringAt, stringsAt, type Json } from '../json/json.js';
import { redact } from '../secrets/redact.js';

const LONGEST_QUOTE = 300;
const MOST_BYTES_READ = 16 * 1024;
const CREDENTIAL_HEADER = /authorization|cookie|token/i;
/** The parameters that Git and registries define. Any other may be a token or a signature. */
const PUBLIC_PARAMETER = /^(service|scope|grant_type|client_id)$/;
const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function secretsInHeader(value: string): string[] {
  const [, scheme = '', token = value] = /^(Basic|Bearer) (.*)/i.exec(value) ?? [];
  if (/basic/i.test(scheme)) {
    // A token may stand in place of either part.
    const [username = '', ...password] = Buffer.from(token, 'base64').toString().split(':');
    return [token, username, password.join(':')];
  }
  return scheme ? [token] : value.split(/;\s*/).map((cookie) => cookie.replace(/^[^=]*=(?=[^=])/, ''));
}

/** What a request holds that a server might repeat and an error must not. `form` is an encoded form. */
export function secretsIn(url: URL, headers: Readonly<Record<string, string>>, form = ''): string[] {
  const values = `${url.search.slice(1)}&${form}`
    .split('&')
    .filter((pair) => !PUBLIC_PARAMETER.test(pair.split('=')[0] ?? ''))
    .map((pair) => pair.slice(pair.indexOf('=') + 1));
  return [
    ...values.flatMap((value) => [value, unescape(value)]),
    ...Object.entries(headers).flatMap(([name, value]) =>
      CREDENTIAL_HEADER.test(name) ? secretsInHeader(value) : [],
    ),
  ];
}

/** One short line, without credentials or anything that a terminal would obey. */
export function quotable(text: string, secrets: readonly string[]): string {
  // The longest first, or one that holds another would be left half hidden.
  const longestFirst = secrets.toSorted((a, b) => b.length - a.length);
  const line = redact(text, longestFirst)
    .replace(/\beyJ[\w-]{8,}[\w.-]*/g, '***')
    .replace(/[\s\p{C}]+/gu, ' ')
    .trim();
  return line.length > LONGEST_QUOTE ? `${line.slice(0, LONGEST_QUOTE)}…` : line;
}

/** The shapes of registries, OAuth, GitHub, GitLab and Google. Other fields may hold anything, and stay out. */
function wordsInJson(answer: Json): string {
  const listed = objectsAt(answer, 'errors').map((error) =>
    [stringAt(error, 'code'), stringAt(error, 'message')].filter(Boolean).join(': '),
  );
  const paths = [['error'], ['error', 'message'], ['error_description'], ['message'], ['details']];
  const named = paths.map((path) => stringAt(answer, ...path));
  return [...listed, ...stringsAt(answer, 'errors'), ...named].filter(Boolean).join('; ');
}

/** A bucket's `Message`, or a page's title. */
function wordsInMarkup(markup: string): string {
  const [, words = ''] = /<message>([^<]*)</i.exec(markup) ?? /<(?:title|h1)>([^<]*)</i.exec(markup) ?? [];
  return words.replace(/&(?:#(x[\da-f]{1,4}|\d{1,4})|(\w+));/gi, (entity, code?: string, name?: string) =>
    code ? String.fromCharCode(Number(`0${code}`)) : (ENTITIES[name ?? ''] ?? entity),
  );
}

function wordsIn(headers: IncomingHttpHeaders, body: Buffer): string {
  const start = body.subarray(0, MOST_BYTES_READ);
  const unpacked = /gzip/.test(headers['content-encoding'] ?? '')
    ? gunzipSync(start, { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: 64 * MOST_BYTES_READ })
    : start;
  const text = unpacked.toString('utf8', 0, MOST_BYTES_READ).trim();
  if (text.startsWith('{')) return wordsInJson(JSON.parse(text) as Json);
  if (text.startsWith('<')) return wordsInMarkup(text);
  return text.includes('\0') ? '' : text;
}

/** Empty if the body says nothing that a person could read. */
export function serverWords(headers: IncomingHttpHeaders, body: Buffer, secrets: readonly string[]): string {
  try {
    return quotable(wordsIn(headers, body), secrets);
  } catch {
    return '';
  }
}
