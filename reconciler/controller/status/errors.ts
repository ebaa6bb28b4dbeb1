import type { ErrorSummary, StatusError } from '../../../pkg/api/sync-status.js';
import { formatError } from '../../../pkg/errors/format.js';
import type { KnvError } from '../../../pkg/errors/knv-error.js';

export interface ErrorList {
  errors?: StatusError[];
  errorSummary: ErrorSummary;
}

export function summaryOf(total: number, shown = total): ErrorSummary {
  return {
    totalCount: total || undefined,
    truncated: shown < total || undefined,
    errorCountAfterTruncation: shown || undefined,
  };
}

/** `share` is how much of the list there is room for. */
export function errorList(errors: readonly KnvError[], share: number): ErrorList {
  const shown = errors.slice(0, Math.floor(errors.length * share));
  return {
    errors: shown.length > 0 ? shown.map(entryOf) : undefined,
    errorSummary: summaryOf(errors.length, shown.length),
  };
}

function entryOf(error: KnvError): StatusError {
  const resources = [
    ...error.resources.map(({ id: { group, kind, namespace, name }, version = '', location }) => ({
      sourcePath: location?.path,
      name,
      namespace: namespace || undefined,
      gvk: { group, version, kind },
    })),
    ...error.paths.map(({ path }) => ({ sourcePath: path })),
  ];
  return {
    code: String(error.code),
    errorMessage: formatError(error),
    errorResources: resources.length > 0 ? resources : undefined,
  };
}

/** Short enough for a condition or an Event. */
export function headline({ code, message }: KnvError): string {
  return `KNV${code}: ${message.split('\n', 1)[0]?.slice(0, 800) ?? ''}`;
}
