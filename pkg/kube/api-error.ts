import { KnvError, messageOf } from '../errors/knv-error.js';
import { objectsAt, stringAt, type Json } from '../json/json.js';

export interface StatusCause {
  readonly reason: string;
  readonly field: string;
  readonly message: string;
}

/** A refusal by the API server: KNV2013 if it is for lack of permission, else KNV2002. */
export class ApiError extends KnvError {
  readonly reason: string;
  readonly causes: readonly StatusCause[];
  /** False for a 404 that says nothing of the object, because nothing serves that path. */
  readonly namesObject: boolean;

  constructor(
    readonly status: number,
    body: Json,
  ) {
    const message =
      stringAt(body, 'message') ?? `HTTP ${status}${typeof body === 'string' ? `: ${body}` : ''}`;
    const lacksPermission = status === 403 && /\bUser ".*" cannot |attempting to grant RBAC/i.test(message);
    super(
      lacksPermission ? 2013 : 2002,
      status === 401
        ? 'The API server refused the credentials. Log in again, or check the kubeconfig.'
        : message,
    );
    this.reason = stringAt(body, 'reason') ?? '';
    this.namesObject = stringAt(body, 'details', 'name') !== undefined;
    this.causes = objectsAt(body, 'details', 'causes').map((cause) => ({
      reason: stringAt(cause, 'reason') ?? '',
      field: stringAt(cause, 'field') ?? '',
      message: stringAt(cause, 'message') ?? '',
    }));
  }
}

/** No answer came, so a write may or may not have happened. */
export class ConnectionError extends KnvError {
  constructor(server: string, cause: unknown) {
    super(
      2002,
      `Cannot reach the API server at ${server}: ${messageOf(cause)}. Check that the cluster is up and that the kubeconfig is right.`,
      { cause },
    );
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): error is ApiError {
  return error instanceof ApiError && statuses.includes(error.status);
}

/** The server and etcd each have their own way to say this. */
export function isTooLarge(error: unknown): boolean {
  return (
    hasStatus(error, 413) ||
    (hasStatus(error, 500) && /request is too large|ResourceExhausted|larger than max/.test(error.message))
  );
}
