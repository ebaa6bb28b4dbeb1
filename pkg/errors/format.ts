import type { Location } from '../api/declared.js';
import type { ErrorResource, KnvError } from './knv-error.js';

export function formatLocation({ path, line, column }: Location): string {
  return [path, line, column].filter((part) => part !== undefined).join(':');
}

/** Names and paths come from a source, and must not be able to steer a terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');
}

/** Lines to show below a location, such as the source's own. */
export type Excerpt = (location: Location) => readonly string[];

function formatResource({ id, version, location }: ErrorResource, excerpt?: Excerpt): string {
  return [
    ...(location ? [`source: ${formatLocation(location)}`, ...(excerpt?.(location) ?? [])] : []),
    ...(id.namespace ? [`namespace: ${id.namespace}`] : []),
    `metadata.name: ${id.name}`.trimEnd(),
    `group: ${id.group}`.trimEnd(),
    ...(version ? [`version: ${version}`] : []),
    `kind: ${id.kind}`,
  ].join('\n');
}

/** An error in full, as commands print it and sync statuses hold it. */
export function formatError(error: KnvError): string {
  return formatErrorWith(error, undefined);
}

export function formatErrorWith(error: KnvError, excerpt: Excerpt | undefined): string {
  const blocks = [
    `KNV${error.code}: ${error.message}`,
    ...error.resources.map((resource) => formatResource(resource, excerpt)).sort(),
    error.paths.flatMap((path) => [`path: ${formatLocation(path)}`, ...(excerpt?.(path) ?? [])]).join('\n'),
    `For more, run: nomos explain KNV${error.code}`,
  ];
  return printable(blocks.filter(Boolean).join('\n\n'));
}

/** One error as it stands; several counted, sorted and numbered, without repeats. */
export function formatErrors(errors: readonly KnvError[], excerpt?: Excerpt): string {
  const texts = [...new Set(errors.map((error) => formatErrorWith(error, excerpt)))].sort();
  if (texts.length === 1) return texts.join('');
  return [`${texts.length} error(s)`, ...texts.map((text, index) => `[${index + 1}] ${text}`)].join('\n\n\n');
}
