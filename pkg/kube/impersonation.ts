import type { OutgoingHttpHeaders } from 'node:http';
import { objectAt, stringAt, stringsAt, type JsonObject } from '../json/json.js';

/** Node writes a header as Latin-1, and the server reads it as UTF-8. */
const asHeader = (text: string): string => Buffer.from(text).toString('latin1');

/** The key of an extra is part of a header's name, so the server takes it percent-encoded. */
const asHeaderName = (key: string): string =>
  encodeURIComponent(key).replaceAll('(', '%28').replaceAll(')', '%29');

/** The headers for a kubeconfig user's `as`, `as-uid`, `as-groups` and `as-user-extra`. */
export function impersonationOf(user: JsonObject | undefined): OutgoingHttpHeaders {
  const extra = objectAt(user, 'as-user-extra') ?? {};
  const values: [string, string[]][] = [
    ['User', [stringAt(user, 'as') ?? ''].filter(Boolean)],
    ['Uid', [stringAt(user, 'as-uid') ?? ''].filter(Boolean)],
    ['Group', stringsAt(user, 'as-groups')],
    ...Object.keys(extra).map((key): [string, string[]] => [
      `Extra-${asHeaderName(key)}`,
      stringsAt(extra, key),
    ]),
  ];
  return Object.fromEntries(
    values
      .filter(([, list]) => list.length > 0)
      .map(([name, list]) => [`Impersonate-${name}`, list.map(asHeader)]),
  );
}

export function namesUser(headers: OutgoingHttpHeaders): boolean {
  return 'Impersonate-User' in headers;
}
