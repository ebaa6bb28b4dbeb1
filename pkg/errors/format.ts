import type { Location } from '../api/declared.js';
import type { ErrorResource, KnvError } from './knv-error.js';

export function formatLocation({ path, line, column }: Location): string {
  return [path, line, column].filter((part) => part !== undefined).join(':');
}

function formatResource({ id, version, location }: ErrorResource): string {
  return [
    ...(location ? [`source: ${formatLocation(location)}`] : []),
    ...(id.namespace ? [`namespace: ${id.namespace}`] : []),
    `metadata.name: ${id.name}`.trimEnd(),
    `group: ${id.group}`.trimEnd(),
    ...(version ? [`version: ${version}`] : []),
    `kind: ${id.kind}`,
  ].join('\n');
}

/** An error in full, as commands print it and sync statuses hold it. */
export function formatError(error: KnvError): string {
  return [
    `KNV${error.code}: ${error.message}`,
    ...error.resources.map(formatResource).sort(),
    error.paths.map((path) => `path: ${formatLocation(path)}`).join('\n'),
    `For more, run: nomos explain KNV${error.code}`,
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** One error as it stands; several counted, sorted and numbered, without repeats. */
export function formatErrors(errors: readonly KnvError[]): string {
  const texts = [...new Set(errors.map(formatError))].sort();
  if (texts.length === 1) return texts.join('');
  return [`${texts.length} error(s)`, ...texts.map((text, index) => `[${index + 1}] ${text}`)].join('\n\n\n');
}
