import { KnvError } from '../pkg/errors/knv-error.js';

const MIB = 2 ** 20;

/** Well above real use, and low enough that no source can exhaust the process. A document has its own. */
export const LIMITS = {
  fileBytes: 64 * MIB,
  totalBytes: 256 * MIB,
  totalValues: 5_000_000,
  objects: 200_000,
  directoryDepth: 100,
  /** As JSON. No API server takes a longer request, and work on such an object would hold up other tenants. */
  tenantObjectBytes: 3 * MIB,
} as const;

export const OBJECT_TOO_LARGE =
  `The object is over ${LIMITS.tenantObjectBytes / MIB} MiB as JSON, which is more than the API server takes. ` +
  'Split it into several objects, or keep its data elsewhere.';

export function fileTooLarge(path: string): KnvError {
  const message = `The file is over the size limit of ${LIMITS.fileBytes / MIB} MiB. Split it into several files.`;
  return new KnvError(2001, message, { paths: [{ path }] });
}

export function sourceTooLarge(path: string): KnvError {
  const message =
    `The source, with its aliases and copies expanded, is over the total size limit of ${LIMITS.totalBytes / MIB} MiB ` +
    `or ${LIMITS.totalValues} values. It passed the limit at this file. Divide it among several syncs.`;
  return new KnvError(2001, message, { paths: [{ path }] });
}

export function tooManyObjects(path: string): KnvError {
  const message =
    `The source, with every inherited or selected copy, is over the limit of ${LIMITS.objects} objects. ` +
    'It passed the limit at this file. Narrow its selectors, or divide it among several syncs.';
  return new KnvError(1070, message, { paths: [{ path }] });
}
