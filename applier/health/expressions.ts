import { Annotation } from '../../pkg/api/metadata.js';
import { idOf, kindKey, type KubeObject } from '../../pkg/api/object.js';
import type { Outcome } from '../../pkg/cel/engine.js';
import { DECRYPTED_ANNOTATION } from '../../pkg/secrets/plaintext.js';
import { isStatusOutdated } from './health.js';
import { CURRENT, shortened, type Health } from './status.js';

/** What users have said of an object's health. Each replaces one half of the default. */
export interface Expressions {
  readonly readyWhen?: string;
  readonly failedWhen?: string;
}

/** Those of the object itself, and else those of its kind. Undefined if there are none. */
export function expressionsOn({ metadata }: KubeObject, ofKind?: Expressions): Expressions | undefined {
  const readyWhen = metadata.annotations?.[Annotation.readyWhen] ?? ofKind?.readyWhen;
  const failedWhen = metadata.annotations?.[Annotation.failedWhen] ?? ofKind?.failedWhen;
  return (readyWhen ?? failedWhen) === undefined ? undefined : { readyWhen, failedWhen };
}

export function healthByExpressions(
  object: KubeObject,
  { readyWhen, failedWhen }: Expressions,
  byDefault: Health,
  evaluate: (expression: string) => Outcome,
): Health {
  if (byDefault.status === 'Terminating' || isStatusOutdated(object)) return byDefault;
  const otherwise: Health =
    failedWhen !== undefined && byDefault.status === 'Failed'
      ? { ...byDefault, status: 'InProgress' }
      : byDefault;
  const verdict = (status: Health['status'], reason: string, text: string): Health => ({
    status,
    reason,
    // A reason means that the object's own status has something to say.
    message: shortened(byDefault.reason ? `${text}; ${byDefault.message ?? ''}` : text),
  });

  if (failedWhen !== undefined) {
    const failed = evaluate(failedWhen);
    if (failed.is === 'true')
      return verdict('Failed', 'FailedWhen', `${Annotation.failedWhen} is true: ${quoted(failedWhen)}`);
    const fault = faultOf(Annotation.failedWhen, failed, object);
    if (fault) return fault;
  }
  if (readyWhen === undefined) return otherwise;
  const ready = evaluate(readyWhen);
  if (ready.is === 'true') return CURRENT;
  if (otherwise.status === 'Failed') return otherwise;
  const state = ready.is === 'missing' ? `waits for ${quoted(ready.field)}` : 'is false';
  return (
    faultOf(Annotation.readyWhen, ready, object) ??
    verdict('InProgress', 'ReadyWhen', `${Annotation.readyWhen} ${state}: ${quoted(readyWhen)}`)
  );
}

/** An object that cannot be judged is not ready, and nothing says that it has failed. */
function faultOf(annotation: string, outcome: Outcome, object: KubeObject): Health | undefined {
  if (outcome.is !== 'fault' && outcome.is !== 'too-slow') return undefined;
  const isSecret =
    kindKey(idOf(object)) === 'Secret' || object.metadata.annotations?.[DECRYPTED_ANNOTATION] !== undefined;
  const cause =
    outcome.is === 'too-slow'
      ? `it takes longer than ${outcome.limitMs} ms`
      : outcome[isSecret ? 'code' : 'cause'];
  return {
    status: 'InProgress',
    reason: 'ExpressionError',
    message: shortened(`${annotation} cannot be evaluated: ${cause}`),
  };
}

function quoted(expression: string): string {
  return shortened(expression.trim().replace(/\s+/g, ' '), 200);
}
