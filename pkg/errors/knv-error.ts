import type { Declared, Location } from '../api/declared.js';
import { idOf, splitApiVersion, type ObjectId } from '../api/object.js';

/** An object that an error is about. */
export interface ErrorResource {
  readonly id: ObjectId;
  readonly version?: string;
  readonly location?: Location;
}

export interface ErrorDetails {
  readonly resources?: readonly ErrorResource[];
  /** Files or directories, where no object is to blame. */
  readonly paths?: readonly Location[];
  readonly cause?: unknown;
}

/** A fault with a KNV code. The message says what is wrong and what to do; the details say where. */
export class KnvError extends Error {
  readonly resources: readonly ErrorResource[];
  readonly paths: readonly Location[];

  constructor(
    readonly code: number,
    message: string,
    details: ErrorDetails = {},
  ) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.resources = details.resources ?? [];
    this.paths = details.paths ?? [];
  }
}

export function resourceOf({ object, location }: Declared): ErrorResource {
  return { id: idOf(object), version: splitApiVersion(object.apiVersion).version, location };
}

export function messageOf(error: unknown): string {
  if (typeof error !== 'object' || error === null || !('message' in error)) return String(error);
  // A connection tried on several addresses fails with an empty message.
  return String(error.message) || (codeOf(error) ?? 'unknown error');
}

/** The `code` of one of Node's own errors, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = typeof error === 'object' && error !== null && 'code' in error ? error.code : undefined;
  return typeof code === 'string' ? code : undefined;
}

/** Anything thrown, as a KnvError. What has no code yet is a defect of ours, unless `code` says otherwise. */
export function asKnvError(error: unknown, code = 9998): KnvError {
  return error instanceof KnvError ? error : new KnvError(code, messageOf(error), { cause: error });
}

/** Every place that an error points to. */
export function locationsOf({ resources, paths }: KnvError): Location[] {
  return [...resources.flatMap(({ location }) => location ?? []), ...paths];
}

/** The same error, with each path in it converted. */
export function withPaths(error: KnvError, convert: (path: string) => string): KnvError {
  const move = (location: Location): Location => ({ ...location, path: convert(location.path) });
  return new KnvError(error.code, error.message, {
    resources: error.resources.map((resource) => ({
      ...resource,
      location: resource.location && move(resource.location),
    })),
    paths: error.paths.map(move),
    cause: error.cause,
  });
}
