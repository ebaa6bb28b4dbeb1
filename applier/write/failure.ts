import { describeId, idOf, isKind, SECRET_KIND } from '../../pkg/api/object.js';
import { asKnvError, KnvError, type ErrorResource } from '../../pkg/errors/knv-error.js';
import { valueAt, type Json } from '../../pkg/json/json.js';
import { ApiError, ConnectionError, hasStatus } from '../../pkg/kube/api-error.js';
import { conceal } from '../../pkg/secrets/plaintext.js';
import { secretPathsOf } from '../desired/secret-paths.js';
import { NotServedError } from '../live/object-reader.js';
import type { Apply, Step } from '../plan/step.js';

/** The server answers 500 to an object that does not fit its schema. */
const MISFIT = /^failed to create typed patch object \(.*?\): /;

export function objectError(
  code: number,
  action: 'apply' | 'prune',
  resource: ErrorResource,
  reason: string,
): KnvError {
  const sentence = reason.replace(/\.$/, '');
  return new KnvError(code, `Cannot ${action} ${describeId(resource.id)}: ${sentence}.`, {
    resources: [resource],
  });
}

/** Says what a failed step means for its object. Faults of the whole sync stay as they are, and so are reported once. */
export function explainFailure(
  thrown: unknown,
  step: Step | undefined,
  action: 'apply' | 'prune',
  resource: ErrorResource,
): KnvError {
  const error = asKnvError(thrown);
  if (
    error instanceof ConnectionError ||
    step?.do === 'enlist' ||
    step?.do === 'consult-peers' ||
    step?.do === 'note-handover'
  )
    return error;
  const message = step?.do === 'apply' ? withoutSecrets(error.message, step) : error.message;
  const isRepair = step?.do === 'apply' && step.repairs !== undefined;

  if (error.code === 2013)
    return objectError(2013, action, resource, `${message}. Grant this sync's account that permission`);
  if (hasStatus(error, 409))
    return objectError(2008, action, resource, `it keeps changing while it is being written: ${message}`);
  if (isRepair && isNotServed(error))
    return objectError(2008, action, resource, `its type is no longer served: ${message}`);
  if (hasStatus(error, 503))
    return objectError(2009, action, resource, `the server of its API group is unavailable (${message})`);
  if (MISFIT.test(message))
    return objectError(
      2009,
      action,
      resource,
      `it does not fit its schema: ${message.replace(MISFIT, '')}. Correct the source`,
    );
  return objectError(error.code === 9998 ? 9998 : 2009, action, resource, message);
}

/** Whether the same request is likely to succeed in a moment. */
export function isTransient(error: unknown): boolean {
  if (error instanceof ConnectionError) return true;
  return (
    error instanceof ApiError && (error.status === 429 || error.status >= 500) && !MISFIT.test(error.message)
  );
}

function isNotServed(error: unknown): boolean {
  return error instanceof NotServedError || (hasStatus(error, 404) && !error.namesObject);
}

/** The server and admission webhooks quote the values that they refuse. */
export function withoutSecrets(message: string, { manifest, secrets }: Apply): string {
  const paths = secretPathsOf(manifest);
  if (paths.length === 0) return message;
  const values = paths.flatMap((path) => stringsIn(valueAt(manifest, ...path)));
  const decoded = isKind(idOf(manifest), SECRET_KIND)
    ? values.map((value) => Buffer.from(value, 'base64').toString())
    : [];
  return conceal(
    message.replace(/(, got ).*/g, '$1another type'),
    new Set([...values, ...decoded, ...secrets]),
  );
}

function stringsIn(value: Json | undefined): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}
